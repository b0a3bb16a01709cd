"""What every market shares: numbers, time, tables, rules and results."""
