"""The questions a user can ask, one to a file."""
