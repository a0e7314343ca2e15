# From a work-order export to a budget, a policy for each site and today's work. It also takes model=weibull's keys.
name: plan
data: null  # the export; null is a synthetic example
findings: null  # a table of alarms and inspections
extend: null  # a farm file with what the export does not say, such as the plan's own prices.yaml, filled in
previous: null  # the folder of the last plan: its corrections are kept, and the report says what has changed
date: null  # today, if it is after the export's end
design_life: 25  # the turbines' age, in years, when they are retired; a project in model.extend replaces it
