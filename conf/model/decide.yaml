# Today's work order, from the state of each part.
name: decide
data: null  # turbine, component, age, and predicted life, life percentage or measurements; null is a synthetic example
columns: {}  # where the names are unusual
date: null  # today, as in 2027-04-01; null is the table's latest date, or else the computer's
result: null  # the result.json of a farm study or a comparison: its policy and its farm
d1: null  # thresholds given directly; policy.d1 and so on work too
d2: null
d3: null  # makes the policy opportunistic
trained: null  # the predictor.json, or a list of them, that turns measurements into predictions
error_mean: 0  # subtracted from the life percentages in the table, as a fraction
