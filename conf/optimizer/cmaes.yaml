# Optuna's CMA-ES.
name: cmaes
trials: 100
leaders: 8  # how many of the best trials race again on new random numbers
bounds: {}  # for example {d1: [0.01, 0.5]}
