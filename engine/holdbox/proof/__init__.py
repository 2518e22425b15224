"""Writing and reading certificates and checkpoints. holdbox.verifier checks them, apart from this code."""
