"""The search for a plan, or for the reason that there is none. docs/plans.md has the arguments."""
