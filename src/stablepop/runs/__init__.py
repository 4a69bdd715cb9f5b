"""Plan, lock and run the jobs."""
