"""The table reader: finds a table among rows of text, and turns it into checked records."""
