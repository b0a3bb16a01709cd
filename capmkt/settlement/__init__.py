"""Runs a market's rules over a delivery year."""
