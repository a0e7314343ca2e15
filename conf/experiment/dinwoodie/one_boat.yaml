# @package _global_
farm: {resources: {crew_boat: {count: 1}}}
