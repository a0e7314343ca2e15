# Any Optuna sampler: `_target_` names its class, and the keys beside it are its arguments.
name: optuna
trials: 100
leaders: 8  # how many of the best trials race again on new random numbers
bounds: {}  # for example {d1: [0.01, 0.5]}
sampler:
  _target_: optuna.samplers.TPESampler
