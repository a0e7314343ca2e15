# @package _global_
# Zuo (2024), section 4.3: seven single runs of each length from an all-new farm, beside the deterministic cost.
# All use the best thresholds of the thesis's long simulation.
defaults:
  - override /farm: zuo2024

policy:
  d1: 0.1
  d2: 1e-7

study:
  precision: null

sweep:
  x: seed

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      +experiment/run: inspections_1080,inspections_18000,inspections_50000,numerical
      seed: range(1,8)
