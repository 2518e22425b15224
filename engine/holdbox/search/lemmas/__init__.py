"""Nested lemmas: a cover whose leaves hand their free signs to a smaller cover, proved once."""
