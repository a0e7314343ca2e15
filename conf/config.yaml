defaults:
  - _self_
  - farm: tian2011
  - policy: two_threshold
  - evaluator: simulation
  - optimizer: tpe
  - tracking: mlflow
  # Last, so that a model's file can choose other defaults for the groups above.
  - model: farm
  - override hydra/help: cbmstudy
  - override hydra/job_logging: stdout

seed: 0

study:
  name: null  # a name makes the study resumable, and lets workers share it
  storage: studies  # a folder for the journals of named studies, or a postgresql:// URI
  precision: 0.0015  # the relative standard error to confirm the result to
  worker: 0  # sweep this to start several workers on one named study
  worker_timeout: 120  # seconds of silence, after which PostgreSQL hands a worker's trial to the others

sweep:
  metrics: []  # shown in a sweep's summary; by default the model's objective
  x: null  # the swept key along the x axis of its figure

hydra:
  job:
    name: cbmstudy
  # Microseconds keep apart the runs that start together.
  run:
    dir: outputs/${now:%Y-%m-%d}/${now:%H-%M-%S-%f}
  sweep:
    dir: multirun/${now:%Y-%m-%d}/${now:%H-%M-%S-%f}
  job_logging:
    root:
      level: WARNING
  callbacks:
    sweep_watcher:
      _target_: cbmstudy.cli.main.SweepWatcher
