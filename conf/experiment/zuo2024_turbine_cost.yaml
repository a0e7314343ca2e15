# @package _global_
# Zuo (2024), Table 4.4: the lowest cost against the turbine cost, by each evaluator.
defaults:
  - override /farm: zuo2024

optimizer:
  trials: 40

sweep:
  x: farm.turbine_cost

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      evaluator: simulation,numerical,state_grid
      farm.turbine_cost: range(10000,40001,5000)
