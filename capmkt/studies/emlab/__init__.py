"""EMLab: producers with cash and short sight, after Bhagwat and others (2017)."""
