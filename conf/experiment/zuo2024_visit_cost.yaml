# @package _global_
# Zuo (2024), Table 4.5: the lowest cost against the visit cost, by each evaluator.
defaults:
  - override /farm: zuo2024

optimizer:
  trials: 40

sweep:
  x: farm.visit_cost

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      evaluator: simulation,numerical,state_grid
      farm.visit_cost: range(35000,65001,5000)
