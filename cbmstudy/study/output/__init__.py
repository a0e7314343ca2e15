"""What a study writes: its page, tables and summary."""
