"""Results and tables as a notebook shows them. It takes the notebook's own fonts and colours, light or dark."""

from collections.abc import Iterable
from html import escape

from capmkt.model.results.cells import TableText, Tone, printable

MOST_ROWS = 30
_FILLS: dict[Tone, str] = {"bad": "background:#d6332833;", "warn": "background:#e0a52633;"}


def element(tag: str, text: str, style: str = "") -> str:
    opening = f'{tag} style="{style}"' if style else tag
    return f"<{opening}>{escape(printable(text))}</{tag}>"


def verdict(text: str, tone: Tone) -> str:
    return element("p", text, f"font-weight:bold;{_FILLS.get(tone, '')}")


def bullets(heading: str, texts: Iterable[str]) -> str:
    return element("b", heading) + f"<ul>{''.join(element('li', text) for text in texts)}</ul>"


def folded(label: str, inside: str) -> str:
    return f"<details>{element('summary', label)}{inside}</details>"


def table(text: TableText, count: int) -> str:
    """`count` is how many rows the whole table has."""
    alignments = [f"text-align:{'right' if numeric else 'left'}" for numeric in text.numeric]

    def row(tag: str, cells: Iterable[str], style: str = "") -> str:
        return (
            f'<tr style="{style}">{"".join(element(tag, *each) for each in zip(cells, alignments, strict=True))}</tr>'
        )

    styles = [_FILLS.get(tone, "") for tone in text.tones]
    if text.total:
        styles[-1] += "font-weight:bold"
    body = "".join(row("td", *each) for each in zip(text.rows, styles, strict=True))
    caption = element("caption", text.title, "caption-side:top;text-align:left;font-weight:bold")
    cut = f"{len(text.rows):,} of {count:,} rows are shown; to_frame gives them all."
    more = element("p", cut) if count > len(text.rows) else ""
    return f"<table>{caption}<thead>{row('th', text.headings)}</thead><tbody>{body}</tbody></table>{more}"
