"""Unserved vertices, and what causes them."""
