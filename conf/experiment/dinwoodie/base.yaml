# @package _global_
farm: {}
