"""The coded columns of a table that is being read."""

from collections.abc import Sequence

from capmkt.core.coded import Coded as Coded
from capmkt.core.coded import coded as coded
from capmkt.core.coded import combined as combined
from capmkt.core.coded import of_integers as of_integers


def coded_by_kind(cells: Sequence[str]) -> Coded[str]:
    """For a workbook or a frame, where the number 1.234 and the text "1.234" are different cells."""
    found = coded(list(zip(cells, map(type, cells), strict=True)))
    return Coded([cell for cell, _ in found.distinct], found.codes)
