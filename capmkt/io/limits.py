"""Sizes far above real use, past which an input is refused at once."""

FILE_BYTES = 1024**3
UNPACKED_BYTES = 512 * 1024**2
SETTINGS_BYTES = 1024**2
SHEET_CELLS = 50_000_000
COLUMNS = 16_384
AREAS = 1_000
AREA_DEPTH = 30
HEADER_SEARCH_ROWS = 50
LONGEST_CELL = 131_072
LONG_FILE_BYTES = 512 * 1024
"""From here on, reading by columns repays the time that it takes to load pyarrow."""
SPARSE_CELLS, FAR_ROWS, FAR_COLUMNS = 1_000_000, 1_000, 100
"""In a mostly empty sheet that spans so many cells, a cell beyond so many empty rows or columns is a stray."""
FILES_LISTED = 2_000
FAULTS_LISTED = 1_000
