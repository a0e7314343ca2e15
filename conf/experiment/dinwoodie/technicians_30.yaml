# @package _global_
farm: {technicians: {count: 30}}
