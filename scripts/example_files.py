"""What the writers of the example cases share."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import date

from capmkt.core.clock import HOUR, Days, stamp

Files = dict[str, str]
FIRMS = ["Alder Power", "Birchline Energy", "Cobalt Ridge", "Dunmore Generation", "Elkhorn Demand"]
MADE_UP = "The firms, resources, offers, events and readings are made up."


def table(header: str, rows: Iterable[Sequence[object]]) -> str:
    out = io.StringIO()
    names = header.split(",")
    csv.writer(out, lineterminator="\n").writerows([names, *([*row, *[""] * (len(names) - len(row))] for row in rows)])
    return out.getvalue()


def settings(title: str, market: str, year: str, scope: str, about: str, **parameters: float) -> str:
    text = "".join(f"# {line}\n" for line in about.splitlines())
    text += f'format = 1\ntitle = "{title}"\nmarket = "{market}"\ndelivery_year = "{year}"\nscope = "{scope}"\n'
    if parameters:
        text += "\n[parameters]\n" + "".join(f"{name} = {value}\n" for name, value in parameters.items())
    return text


def at(day: str, hour: float) -> str:
    """So many hours after an Eastern midnight."""
    return stamp(Days(date.fromisoformat(day), date.fromisoformat(day)).period.start + round(hour * HOUR))


def markdown(header: str, rows: Sequence[Sequence[object]]) -> str:
    lines = [header.split(","), ["---"] * len(header.split(",")), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
