"""Repairable systems: `model=nhpp` and `model=rcm`, after Condori Yucra et al."""
