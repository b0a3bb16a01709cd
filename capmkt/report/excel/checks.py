"""The sheets of inputs and of checks, whose formulas tell when a changed input has left the lines in doubt."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from capmkt.model.results.wording import counted, words
from capmkt.model.rules.items import Item
from capmkt.report.excel.inputs import RULES, Input, Inputs
from capmkt.report.excel.trials import TriedRange
from capmkt.report.excel.writer import Content, Formula, Marked, Sheet, Writer

FORMULA, PART, VALUE = BASES = ("Formula", "Formula with held values", "Value only")
IN_DOUBT, _EVERY_LINE = "In doubt", "Every line"
_EVERYWHERE, _IN_PART, _UNTRIED = "Everywhere", "In part", "Not tried"
_INPUT_COLUMNS = (
    *("Name", "Value", "Unit", "For", "Source", "Flows", "Followed from", "Followed to", "Beyond that, it misses"),
    *("As settled", "Tried from", "Tried to", "Now in doubt", "Kind changed", "What it is"),
)
_AS_SETTLED = "As settled: no input has been changed."
_FIRST_ITEM_ROW = 2
_STATES = (
    (
        "inputs_in_doubt>0",
        "bad",
        "Do not rely on these figures: a changed input does not flow to every line (see Now in doubt, on the sheet "
        "Inputs). Lines may be wrong or missing. Make the change in the case, and run capmkt settle.",
    ),
    (
        "several_kinds_changed>0",
        "warn",
        "What-if, unconfirmed: several kinds of input have been changed, and they were tried only one kind at a time. "
        "Lines may be wrong or missing. Make the changes in the case, and run capmkt settle.",
    ),
    (
        "inputs_changed>0",
        "warn",
        "What-if: an input has been changed, within the range at whose ends every line matched a fresh settlement. "
        "These are no longer the figures that were settled.",
    ),
    ("lines_changed>0", "bad", "Edited: a line differs from what was settled, though no input has been changed."),
)
BANNER = Formula(
    "=" + "".join(f'IF({test},"{text}",' for test, _, text in _STATES) + f'"{_AS_SETTLED}"' + ")" * len(_STATES),
    _AS_SETTLED,
)
ANY_CHANGE = "=inputs_changed+lines_changed>0"


def colour_banner(writer: Writer, sheet: Sheet, row: int, last: int) -> None:
    for test, look, _ in _STATES:
        writer.when(sheet, (row, 0, row, last), f"={test}", look)


def _flows(trial: TriedRange) -> str:
    if trial.tried.low == trial.tried.high:
        return _UNTRIED
    return _EVERYWHERE if trial.followed == trial.tried else _IN_PART


def _missed(trial: TriedRange) -> str:
    return "; ".join(map(words, trial.missed)) or (_EVERY_LINE if _flows(trial) == _IN_PART else "")


def write_inputs(
    writer: Writer, sheet: Sheet, inputs: Inputs, names: Mapping[Input, str], ranges: Mapping[Input, TriedRange]
) -> None:
    rows: list[list[Content]] = []
    kinds: dict[tuple[str, str], int] = {}
    for n, (each, name) in enumerate(names.items(), 2):
        trial, kind = ranges[each], kinds.setdefault(each.kind, len(kinds) + 1)
        beyond = f'IF(AND(B{n}>=K{n},B{n}<=L{n}),I{n},"{_EVERY_LINE}")'
        doubt = f'=IF(ISNUMBER(B{n}),IF(AND(B{n}>=G{n},B{n}<=H{n}),"",{beyond}),"{_EVERY_LINE}")'
        rows.append(
            [
                *(name, Marked(float(each.value), "input"), each.unit, inputs.subject(each), inputs.source(each)),
                Marked(_flows(trial), "" if _flows(trial) == _EVERYWHERE else "warn"),
                *(*trial.followed, _missed(trial), each.value, *trial.tried),
                *(Formula(doubt, ""), Formula(f'=IF(AND(ISNUMBER(B{n}),B{n}=J{n}),"",{kind})', ""), each.about),
            ]
        )
        writer.workbook.define_name(name, f"={sheet.name}!$B${n}")
    writer.fill(sheet, _INPUT_COLUMNS, rows, sortable=False)
    sheet.freeze_panes(1, 2)
    sheet.print_area(0, 0, len(rows), 7)
    sheet.set_column("K:L", 14, None, {"level": 1, "hidden": True})
    sheet.set_column("M:M", 24)
    sheet.set_column("N:N", 14, None, {"level": 1, "hidden": True})
    if rows:
        number = {"validate": "decimal", "criteria": "between", "minimum": -1e12, "maximum": 1e12}
        sheet.data_validation(1, 1, len(rows), 1, number | {"error_message": "An input is a number."})
        writer.when(sheet, (1, 0, len(rows), 12), "=LEN($M2)>0", "bad")
        writer.when(sheet, (1, 0, len(rows), 1), "=LEN($N2)>0", "warn")


def flag_of(items: Sequence[Item], item: Item) -> str:
    """The cell that says whether an item's lines are in doubt."""
    return f"Checks!$B${_FIRST_ITEM_ROW + items.index(item)}"


def write_checks(
    writer: Writer, sheet: Sheet, bases: Mapping[Item, Counter[str]], ranges: Mapping[Input, TriedRange], moved: str
) -> None:
    """`moved` is a formula for the number of lines that differ from what was settled."""
    doubts, kinds = (f"Inputs!${column}$2:${column}${len(ranges) + 2}" for column in "MN")
    ever_missed = {item for trial in ranges.values() for item in trial.missed}
    rows: list[list[Content]] = []
    for item, count in bases.items():
        named = "+".join(f'ISNUMBER(FIND("{text}",{doubts}))' for text in (words(item), _EVERY_LINE))
        test = f"SUMPRODUCT({named})+several_kinds_changed" if item in ever_missed else f"SUMPRODUCT({named})"
        flag = f'=IF({test}>0,"{IN_DOUBT}",IF(inputs_in_doubt+several_kinds_changed>0,"See Summary",""))'
        rows.append([words(item), Formula(flag, ""), *(count[basis] for basis in BASES)])
    writer.fill(sheet, ("Item", "Check", *(f"Lines: {basis.lower()}" for basis in BASES)), rows, sortable=False)
    sheet.set_column(0, 0, 40)
    sheet.set_column(1, 1, 16)
    counts = {
        "inputs_changed": f"=COUNT({kinds})",
        "inputs_in_doubt": f"=SUMPRODUCT(--(LEN({doubts})>0))",
        "several_kinds_changed": f"=IF(MAX({kinds})>MIN({kinds}),1,0)",
        "lines_changed": moved,
    }
    for row, (name, formula) in enumerate(counts.items(), len(rows) + 2):
        writer.cell(sheet, row, 0, words(name))
        writer.cell(sheet, row, 1, Formula(formula, 0))
        writer.workbook.define_name(name, f"={sheet.name}!$B${row + 1}")


def _listed(kinds: Iterable[tuple[tuple[str, str], str]]) -> str:
    """Columns by their table, each with a remark, as in "commitments (mw, price); rule values (fpr)"."""
    tables = defaultdict(list)
    for (table, column), remark in kinds:
        tables["rule values" if table == RULES else table].append(column + remark)
    return "; ".join(f"{table} ({', '.join(names)})" for table, names in tables.items())


def limits(bases: Mapping[Item, Counter[str]], ranges: Mapping[Input, TriedRange], held: Sequence[str]) -> list[str]:
    """What the formulas cover and what they do not, in sentences."""
    lines, found = sum(bases.values(), Counter[str]()), defaultdict(list)
    sentences = [
        f"Each amount is a formula over the {counted(len(ranges), 'blue cell')} of the sheet Inputs, by way of the "
        "sheet Working. Change an input there, and the banner above says whether the formulas can follow it."
        if not lines[VALUE]
        else f"To keep the workbook small, {lines[VALUE]:,} of {counted(lines.total(), 'line')} are values only, shaded "
        f"grey: {', '.join(f'{words(item)} ({n[VALUE]:,})' for item, n in bases.items() if n[VALUE])}. The rest are "
        "formulas over the sheet Inputs. capmkt explain gives the working of any line."
    ]
    if lines[PART]:
        sentences.append(
            f"{counted(lines[PART], 'line rests', 'lines rest')} in part on values that no formula here gives, shaded grey "
            f"on the sheet Working: {'; '.join(held[:6])}{'; and others' if len(held) > 6 else ''}."
        )
    for each, trial in ranges.items():
        found[each.kind].append(trial)
    groups = defaultdict(list)
    for kind, own in found.items():
        openings = Counter(map(_opening, own))
        for opening, count in openings.items():
            groups[opening].append((kind, f": {count:,} of {len(own):,}" if len(openings) > 1 else ""))
    return [*sentences, *(f"{opening}: {_listed(kinds)}." for opening, kinds in sorted(groups.items()))]


def _opening(trial: TriedRange) -> str:
    if _flows(trial) == _IN_PART:
        return f"Inputs that may not flow to the {_missed(trial).replace(';', ',')}".replace("the Every", "every")
    if _flows(trial) == _EVERYWHERE:
        return "Inputs that flow to every line, over the range given beside each"
    return "Inputs that were not tried, so that a change puts every line in doubt"
