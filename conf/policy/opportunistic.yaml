# A variable that is null is searched; one that is given is held.
name: opportunistic
d1: null  # a turbine whose risk is above this gets preventive work
d2: null  # parts are replaced, riskiest first, until its risk is below this
d3: null  # stands in for d1 when a crew is going anyway
