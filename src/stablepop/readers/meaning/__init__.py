"""A candidate table to a tidy one, and the evidence for it."""
