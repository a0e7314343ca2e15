"""Costs without sampling."""
