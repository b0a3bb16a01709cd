"""Shows results: terminal, JSON, CSV, Excel and HTML."""
