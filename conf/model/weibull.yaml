# Fit each component's life distribution to maintenance records.
name: weibull
data: null  # a table of ages, or of installation and removal dates; null is a synthetic example
columns: {}  # where the names are unusual: age, status, entry, count, installed, removed, component, turbine
time_unit: null  # of the results, and of ages that name none; null keeps the file's
start: null  # with dates: when the records begin, if parts were in service before
end: null  # with dates: until when the running parts are known to have run
confidence: 0.95
component: null  # the component's name if the file has none, or the one to fit
extend: null  # a farm file, or an earlier run's folder, to add the estimates to
