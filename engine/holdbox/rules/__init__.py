"""Ordering rules, and how they are run from period to period."""
