"""The source papers' studies. The module `study` of each has a `Settings` class and a `run` function."""

NAMES = ("french", "sides", "emlab", "cournot")
