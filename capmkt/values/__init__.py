"""Numbers, dates, times and units, as people write them in a file or in Python."""
