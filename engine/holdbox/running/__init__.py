"""Running long work: the time limit, the workers and progress."""
