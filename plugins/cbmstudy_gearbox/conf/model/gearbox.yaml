# The best age at which to replace a wearing part.
defaults:
  - _self_
  - override /optimizer@_global_.optimizer: exact

name: gearbox
objective: cost  # cost, availability or combined

# The life: scale and shape, or data, or a case. With none, the case healthy_20.
scale: null
shape: null  # with data, only the scale is fitted
data: null  # lifetimes or a work-order export, with the keys of model=weibull, such as start and end
component: null  # which one, if that file has several
case: null  # of Abouel-Seoud and Khalil, Table 2
scale_reading: printed  # of a case; implied is the scale that the paper's results fit
time_unit: null  # of every time here; null is the file's, or hours

preventive_cost: 4000
failure_cost: 20000
preventive_downtime: null  # null is an illustrative 24 hours
failure_downtime: null  # null is an illustrative 168 hours
downtime_cost: null  # per time unit; null is an illustrative 100 an hour
failure_downtime_cost: null  # if it differs after a failure

min_availability: null
min_reliability: null  # the share of parts that must reach the replacement age
replacement_age: null  # a value is evaluated, not optimized
