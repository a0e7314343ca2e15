# @package _global_
# The parameters of Tracht et al. (2013), Table 3. The paper prints no ages: 20 weeks is illustrative.
defaults:
  - override /model: spares
  - _self_

model:
  shape: 1.339
  scale: 43.156
  coefficients: {exceedances: 0.023}
  units: 11
  age: 20
  condition: {exceedances: 80}

sweep:
  metrics: [expected_demand, expected_demand_ignoring_condition, failure_probability]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.condition.exceedances: 0,20,40,60,80
