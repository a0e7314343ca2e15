# @package _global_
# The reference farm of Dinwoodie et al. (2015) and its variants. Give real weather with farm.weather=PATH.
defaults:
  - override /farm: dinwoodie2015
  - override /policy: run_to_failure

study:
  precision: null

sweep:
  metrics: [availability, energy_availability, resource_cost_rate, failure_cost_rate, service_cost_rate]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      +experiment/dinwoodie: no_weather_limits,base,one_boat,five_boats,technicians_10,technicians_30,half_the_failures,twice_the_failures,no_major_work
