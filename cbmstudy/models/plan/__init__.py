"""`model=plan`: from an export to a checked budget and today's work."""
