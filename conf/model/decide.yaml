# Today's work order, from the state of each part.
name: decide
data: null  # turbine, component, age, and predicted life, life percentage or measurements; null is a synthetic example
columns: {}  # where the names are unusual
findings: null  # a table of alarms and inspections; they may be in `data` instead
findings_columns: {}
stage_columns: null  # the columns with a stage, severity or category, where they are not found
stages: {}  # your words for the farm's stages, as in {amber: yellow, blade: {2: clean}}
alarm_dates: null  # raised, or status for a day on which the alarm stood; null tells them apart
safe_risk: 0.05  # a damaged part is safe until its chance to have failed reaches this
spares: {}  # those on the shelf today, as in {gearbox: 0}; by default the stock, less one for each part on order
priced: true  # simulate on from today, to price putting work off or adding it
date: null  # today, as in 2027-04-01; null is the table's latest date, or else the computer's
result: null  # the result.json of a farm study or a comparison: its policy and its farm
d1: null  # thresholds given directly; policy.d1 and so on work too
d2: null
d3: null  # makes the policy opportunistic
trained: null  # the predictor.json, or a list of them, that turns measurements into predictions
error_mean: 0  # subtracted from the life percentages in the table, as a fraction
