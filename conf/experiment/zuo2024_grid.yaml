# @package _global_
# Zuo (2024), Table 4.2: the state grid's cost at 36 pairs of thresholds.
defaults:
  - override /farm: zuo2024
  - override /evaluator: state_grid

sweep:
  x: policy.d1

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      policy.d2: 1e-4,1e-6,2.15e-9,1e-10,2.15e-13,1e-14
      policy.d1: 4.6416e-2,2.5e-2,1.3e-2,2.1544e-3,4.6416e-4,2.1544e-4
