"""The one reader of maintenance history: work-order exports, event logs and hand-kept sheets."""
