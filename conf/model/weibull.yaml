# Fit each component's life distribution to maintenance records.
name: weibull
data: null  # a work-order export, or a table of ages or of installation and removal dates; null is a synthetic example
columns: {}  # where the names are unusual: date, turbine, component, work_type; age, status, installed, removed, ...
time_unit: null  # of the results, and of ages that name none; null keeps the file's
start: null  # with dates: when the records begin
end: null  # with dates: until when the running parts are known to have run

# With a work-order export:
installed: null  # when the turbines were new, if before start
systems: null  # the number of turbines, if some never appear
failure_values: null  # the types of corrective work, such as [PM01]
renewal_values: null  # the types of work that put in a new part without a failure

shape: null  # a shape known from elsewhere; only the scale is then fitted
confidence: 0.95
component: null  # the component's name if the file has none, or the one to fit
mode: null  # the one failure mode to fit; the others then suspend it
turbine_type: null  # the turbines' type if the file has none, or the one to fit
extend: null  # a farm file, or an earlier run's folder, to add the estimates to
operating_share: null  # of calendar time, where the ages are operating hours
