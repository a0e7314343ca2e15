# Learn life percentage from condition-monitoring histories, and measure its error.
name: prognostics
data: null  # a row for each inspection: unit, age, measurements, status; null is a synthetic example
columns: {}  # where the names are unusual: unit, age, status, life, component, turbine
measurements: null  # a list of columns; null takes every other column of numbers
running: null  # inspections of the units to predict; null predicts the suspended units of `data`
remaining_life: null  # their true remaining lives, if known, to score the predictions
trained: null  # an earlier predictor.json: predict with it, and train nothing
folds: 5  # of the cross-validation by unit
network:
  hidden_layers: [16, 8]
  penalty: 0.03  # on the weights; raise it if the histories are few and noisy
  iterations: 200
  use_suspensions: true
time_unit: null  # of the results, and of ages that name none; null keeps the file's
component: null  # the component's name if the file has none, or the one to train
extend: null  # a farm file, or an earlier run's folder, to add the estimates to
