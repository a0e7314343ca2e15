"""Gearbox parts: `model=gearbox` and `model=vibration`, after Abouel-Seoud and Khalil (2013)."""
