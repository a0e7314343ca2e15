"""From a search space to a confirmed point."""
