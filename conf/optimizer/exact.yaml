# The model's own closed form or bracketed root.
name: exact
