"""Clearing that belongs to no one market: nested areas, linked zones, blocks, the clock and the certificate."""
