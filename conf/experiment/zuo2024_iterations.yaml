# @package _global_
# Zuo (2024), Figure 4.7: the state grid's cost against its iterations, at the thesis's best thresholds.
defaults:
  - override /farm: zuo2024
  - override /evaluator: state_grid

policy:
  d1: 2.1544e-3
  d2: 1e-6

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      evaluator.iterations: 1,2,3,4,6,8,10,15,20,30,40,50,60,70,80
