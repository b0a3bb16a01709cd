"""The operators' downloads of hourly prices and fuel prices."""
