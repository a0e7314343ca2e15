"""MLflow logging that can neither slow a study nor stop it.

The study appends events to a file in its folder (`tracker`). A separate process (`uploader`, `worker`) follows that
file and brings the store into line with it (`mlflow_run`). Doing so twice changes nothing, which is all that a
resume and `cbmstudy upload` need.
"""
