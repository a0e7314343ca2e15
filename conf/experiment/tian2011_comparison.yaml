# @package _global_
# Tian et al. (2011): the best two thresholds against the best constant interval.
defaults:
  - override /farm: tian2011

sweep:
  metrics: [cost_rate, failure_cost_rate, preventive_cost_rate, turbine_cost_rate, visit_cost_rate]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      policy: two_threshold,constant_interval
