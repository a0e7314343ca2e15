"""The parts of a farm report that need no further analysis."""
