# @package _global_
# A series of zuo2024_repeats: one run of 50000 inspection intervals.
evaluator:
  horizon: 500000
  warm_up: 0
  replications: 1
