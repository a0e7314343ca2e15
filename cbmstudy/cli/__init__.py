"""The `cbmstudy` command."""
