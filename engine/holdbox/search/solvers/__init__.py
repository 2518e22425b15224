"""Linear and integer problems. HiGHS proposes, and exact arithmetic decides."""
