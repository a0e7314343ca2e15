# Even steps along each variable, as many as the trials allow.
name: grid
trials: 100
leaders: 8  # how many of the best trials race again on new random numbers
bounds: {}  # for example {d1: [0.01, 0.5]}
points: {}  # a variable's own steps, for example {d1: [0.1, 0.2]}
