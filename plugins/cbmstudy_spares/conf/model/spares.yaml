# The stock of spare parts, from the age and condition of those in service.
defaults:
  - _self_
  - override /optimizer@_global_.optimizer: exact

name: spares
data: null  # start-stop rows, whose other numeric columns are the covariates; with no input, a synthetic example

# Instead of data:
scada: null  # a file, a folder, a pattern, or a list of them
thresholds: {}  # for example {generator_temp: 100, oil_pressure: {below: 1.5}}
replacements: null  # a work-order export, or a log of turbine, date and, optionally, event and component
component: null  # which one, if the log has several
installed: null  # the date on which the first parts were new, where the log does not say
counting: previous_week  # or same_week, or cumulative
min_coverage: 0.5  # a week with a smaller share of its readings repeats the last good count,
max_gap: 4  # for this many weeks at most

covariates: null  # a list; null is all
covariate_sets: []  # to compare; by default every subset of up to four covariates
select: all  # smallest_p forecasts with the set that has the smallest p-value

# Instead of a fit:
shape: null
scale: null
coefficients: {}

# Instead of the units that run at the end of the data: a file, or a number of units with their age and condition.
fleet: null
units: null
age: null
condition: {}

lead_time: 10  # in weeks, or in the time unit of `data`
demand: poisson_binomial  # binomial gives every unit the mean probability
service_level: null  # the chance of no stock-out; null is 0.95, or no floor where costs are given
holding_cost: null  # for each part left over after the lead time
shortage_cost: null  # for each part lacking
stock: null  # a value is evaluated, not optimized
