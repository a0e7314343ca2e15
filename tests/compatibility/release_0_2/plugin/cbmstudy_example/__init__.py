"""A minimal cbmstudy plugin: one model and one policy."""
