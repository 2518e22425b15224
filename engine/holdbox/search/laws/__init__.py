"""One law for the whole cube."""
