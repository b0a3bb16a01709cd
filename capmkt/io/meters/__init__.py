"""Meter and historian exports, and the table of readings that they fill."""
