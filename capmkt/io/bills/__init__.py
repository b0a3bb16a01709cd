"""Reads the operators' bills as they are issued."""

from capmkt.io.bills.layouts import layout_of
from capmkt.io.bills.pages import BillOptions
from capmkt.io.bills.reading import read

__all__ = ["BillOptions", "layout_of", "read"]
