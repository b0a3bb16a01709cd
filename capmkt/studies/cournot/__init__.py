"""A three-stage game of investment, commitment and output among three firms."""
