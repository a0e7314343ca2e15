"""Search, confirmation, results and tracking, for any model. Nothing here knows about wind."""
