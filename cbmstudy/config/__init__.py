"""Composition of a study from YAML files and overrides, through Hydra."""
