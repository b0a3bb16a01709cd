"""Reading: case folders, tables as people save them, and operators' files."""
