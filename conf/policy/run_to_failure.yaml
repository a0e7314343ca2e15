# Nothing is replaced before it fails.
name: run_to_failure
