"""The summary of a sweep."""
