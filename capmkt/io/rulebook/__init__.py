"""Reads the rule values, and a case's overrides of them."""
