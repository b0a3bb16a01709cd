"""What a calculation gives back, and how a reader sees it."""
