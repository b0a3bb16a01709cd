"""A case and its tables, and what operators publish."""
