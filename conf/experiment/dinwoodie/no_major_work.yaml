# @package _global_
farm: {components: {major_repair: {rate: 0}, major_replacement: {rate: 0}}}
