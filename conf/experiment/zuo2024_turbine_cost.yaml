# @package _global_
# Zuo (2024), Table 4.4: the lowest cost against the turbine cost, by each evaluator.
defaults:
  - override /farm: zuo2024
  - override /optimizer: grid

# A grid, as in the thesis: the state grid's cost is a staircase, whose narrow lowest step a search can miss.
optimizer:
  points:
    d1: [2.1544e-3, 0.013, 0.025, 0.1, 0.17, 0.2]
    d2: [1e-10, 1e-8, 1e-6, 1e-4, 3e-3, 1e-2]

sweep:
  x: farm.turbine_cost

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      evaluator: simulation,numerical,state_grid
      farm.turbine_cost: range(10000,40001,5000)
