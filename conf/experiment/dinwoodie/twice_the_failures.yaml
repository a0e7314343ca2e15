# @package _global_
farm:
  components:
    manual_reset: {rate: 15}
    minor_repair: {rate: 6}
    medium_repair: {rate: 0.55}
    major_repair: {rate: 0.08}
    major_replacement: {rate: 0.16}
