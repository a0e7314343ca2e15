"""Spare parts from SCADA data: `model=spares`, after Tracht et al. (2013)."""
