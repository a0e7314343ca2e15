"""Alarms and the findings of inspections: reading them, and estimating a farm's damage and detection from them."""
