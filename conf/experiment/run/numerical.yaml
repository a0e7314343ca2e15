# @package _global_
# A series of zuo2024_repeats: the cost without sampling.
defaults:
  - override /evaluator: numerical
