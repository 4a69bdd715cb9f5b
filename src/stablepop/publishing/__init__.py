"""Release, verify, compare and reproduce."""
