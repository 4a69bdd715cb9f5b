"""A project's folder on disk: its places, whole files, lock and archive."""
