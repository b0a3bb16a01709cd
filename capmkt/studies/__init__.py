"""The source papers' studies. Each module has a `Settings` class and a `run` function."""

NAMES = ("french", "sides", "emlab", "cournot")
