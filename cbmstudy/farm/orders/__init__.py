"""The steps from a real farm's parts to its work order."""
