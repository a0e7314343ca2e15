# @package _global_
# Workers on any machine share a named study in PostgreSQL, and log to one MLflow server. Needs the `postgres` extra.
study:
  storage: ${oc.env:CBMSTUDY_STORAGE}
tracking:
  uri: ${oc.env:MLFLOW_TRACKING_URI}
