"""SIDES: investment and closure under risk aversion, after Petitet, Finon and Janssen (2017)."""
