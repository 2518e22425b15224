"""Trees of subcubes, for problems that no single law serves."""
