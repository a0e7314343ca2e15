"""The steps that a farm study adds to the general search."""
