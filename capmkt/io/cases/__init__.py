"""Case folders: reads, checks, describes, changes and copies a case."""
