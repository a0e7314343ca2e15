name: mlflow
uri: null  # by default MLFLOW_TRACKING_URI, or else mlflow.db in the working folder
experiment: cbmstudy
timeout: 60  # seconds without an answer, after which the study stops waiting for the store
