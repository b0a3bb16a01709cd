"""PJM's Reliability Pricing Model."""
