# Today's work order, from the state of each part.
name: decide
data: null  # turbine, component, age, and predicted life, life percentage or measurements; null is a synthetic example
columns: {}  # where the names are unusual
result: null  # the result.json of a farm study: its policy, thresholds and farm
d1: null  # thresholds given directly; policy.d1 and so on work too
d2: null
d3: null  # makes the policy opportunistic
trained: null  # the predictor.json, or a list of them, that turns measurements into predictions
error_mean: 0  # subtracted from the life percentages in the table, as a fraction
