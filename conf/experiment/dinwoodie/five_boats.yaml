# @package _global_
farm: {resources: {crew_boat: {count: 5}}, technicians: {count: 50}}
