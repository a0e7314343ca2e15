# @package _global_
farm:
  components:
    manual_reset: {rate: 3.75}
    minor_repair: {rate: 1.5}
    medium_repair: {rate: 0.1375}
    major_repair: {rate: 0.02}
    major_replacement: {rate: 0.04}
