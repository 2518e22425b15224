"""The search. Floating point and HiGHS propose; only exact integers decide."""
