# @package _global_
# A series of zuo2024_repeats: one run of 18000 inspection intervals.
evaluator:
  horizon: 180000
  warm_up: 0
  replications: 1
