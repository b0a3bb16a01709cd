"""File formats: CSV, workbooks, frames and ISO-NE's reports become rows or columns of text."""
