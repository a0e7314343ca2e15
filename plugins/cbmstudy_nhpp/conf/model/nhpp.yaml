# Trend, forecast and overhaul interval of repairable systems.
defaults:
  - _self_
  - override /optimizer@_global_.optimizer: exact

name: nhpp
data: null  # a failure log or a work-order export; null is Table 5 of Condori Yucra et al.
times: null  # gaps, cumulative or timestamps, where the column's name does not say
time_unit: null  # of the results; by default the file's own, or days for timestamps
start: null  # the age or date at which observation began
end: null  # the age or date at which it ended; null is the last failure
windows: {}  # for a system that was not observed throughout, such as T3: [2016-01-01, 2019-12-31]
installed: null  # the date on which the systems were new, if before start
systems: null  # the size of the fleet, if some systems are not in the log
items: []  # count only the failures of these items
failure_values: null  # the types of corrective work, such as [PM01]
extend: null  # a farm file, or an earlier run's folder, to add the fit to

horizon: null  # of the forecast; null is about a tenth of the record
confidence: 0.95
laplace: standard  # paper keeps the failure that ends observation
bias_correction: false

shape: null  # with scale, in place of data
scale: null

overhaul_cost: null  # with repair_cost, gives the cheapest overhaul interval
repair_cost: null
overhaul_interval: null  # a value is evaluated, not optimized
