"""Maintenance policies: what to replace, and when."""
