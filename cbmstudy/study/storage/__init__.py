"""Where a named study is kept, and how workers share it."""
