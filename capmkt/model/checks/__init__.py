"""What the compliance checks of every market are written with."""
