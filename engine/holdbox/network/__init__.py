"""The network model: exact, sparse and checked on entry."""
