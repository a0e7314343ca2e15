# @package _global_
# A series of zuo2024_repeats: one run of 1080 inspection intervals.
evaluator:
  horizon: 10800
  warm_up: 0
  replications: 1
