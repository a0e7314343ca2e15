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
exchange_above: null  # the cost above which a job is an exchange, for all components or by name
exchange_words: []  # in the type or description of an exchange
repair_words: []  # in those of a job that left the old part in place
always_exchanged: []  # the components, or all, whose every failure put in a new part
lives: null  # a corrected lives.csv, whose removals are the exchanges
parts_per_turbine: null  # by component, such as {blade: 3}; by default the count in model.extend
warning_days: null  # what a part had left when an alarm had it exchanged; by default its pf_interval in model.extend
costs_include_crane: true
findings: null  # a log of alarms and inspections, for the warning time and the share found
findings_columns: {}
stage_columns: null  # its columns with a stage, severity or category, where they are not found
stages: {}  # your words for the stages of model.extend, as in {amber: yellow}
alarm_dates: null  # raised, or status for a day on which the alarm stood; null tells them apart

shape: null  # a shape known from elsewhere; only the scale is then fitted
confidence: 0.95
component: null  # the component's name if the file has none, or the one to fit
mode: null  # the one failure mode to fit; the others then suspend it
turbine_type: null  # the turbines' type if the file has none, or the one to fit
extend: null  # a farm file, or an earlier run's folder, to add the estimates to
operating_share: null  # of calendar time, where the ages are operating hours
