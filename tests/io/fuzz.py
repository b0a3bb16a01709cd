"""A longer search for faults in the reader than the test suite has time for: python -m tests.io.fuzz [SECONDS] [SEED]

It runs the two property tests on fresh seeds, and feeds the parsers mangled cells, files and workbooks. Those may be
refused, but must never crash. Each failure is printed with the seed that repeats it.
"""

import io
import random
import sys
import tempfile
import traceback
import warnings
import zipfile
from collections import Counter
from contextlib import suppress
from itertools import count
from pathlib import Path
from time import monotonic

import capmkt
from capmkt import markets
from capmkt.io.tables import headings
from capmkt.model.inputs.records import columns
from capmkt.values.cells import Style
from tests.helpers import case_of, write_case
from tests.io import dress
from tests.io.test_properties import check_damage, check_dress, either_reader

PIECES = [
    *"\"',;\t|\n\r\0#%$€()[]-+./:= eExXTZ0129²٣\ufeff\x1b\u2028",
    *("9999", "0001", "1e999", "1e-999", "24:00", "02X", "nan", "inf", "Total", "UTC", "ET", "kW", "MWh", "$/MW-yr"),
    *("2025-11-02 01:30", "2026-03-08 02:30", "+99:99", "PM", "Jan", "ending", "H", "D", "9" * 400),
]
CELLS = [
    "1,234.50",
    "2025-06-01",
    "6/1/2025 2:30 PM EDT",
    "45809.5",
    "Jul-25",
    "85%",
    "price ($/kW-month)",
    "start (UTC-5)",
]
PRICES = [
    '"C","Prices"\n"H","Date","Hour Ending","Location Name","LMP"\n"H","Date","HE","String","$"\n'
    '"D","11/02/2025","02",".Z.MAINE",5.5\n"D","11/02/2025","02X",".Z.MAINE",6\n"T","2 lines"\n',
    "datetime_beginning_utc,pnode_name,total_lmp_rt,row_is_current\n7/1/2025 4:00:00 AM,PJM-RTO,20,True\n",
    "time (ending),lmp,load (MW)\n2025-11-02 00:30,1,2\n2025-11-02 01:00,1,2\n2025-11-02 01:30,1,2\n",
]


def mangled(draw, raw):
    for _ in range(draw.randint(1, 4)):
        at, piece = draw.randrange(len(raw) + 1), draw.choice(PIECES).encode()
        after = at + draw.choice([0, 0, 1, 3, 20])
        raw = raw[:at] + draw.choice([piece, piece, b"", raw[draw.randrange(len(raw) + 1) :][:30]]) + raw[after:]
    return raw


def check_cells(seed):
    draw = random.Random(seed)
    known = [column for record in markets.market("isone").records for column in columns(record).values()]
    for column in draw.choices(known, k=300):
        text = mangled(draw, draw.choice(CELLS).encode()).decode(errors="replace")
        with suppress(ValueError):
            Style(draw.choice(".,"), draw.choice(["mdy", "dmy"])).parser(column)(text)
        with suppress(ValueError):
            headings.notation_of(text, column, column.spec.unit, 365)


def mangled_workbook(draw, raw):
    with zipfile.ZipFile(io.BytesIO(raw)) as whole, zipfile.ZipFile(out := io.BytesIO(), "w") as copy:
        victim = draw.choice(
            [name for name in whole.namelist() if "sheet" in name or "workbook" in name or "styles" in name]
        )
        for name in whole.namelist():
            copy.writestr(name, mangled(draw, whole.read(name)) if name == victim else whole.read(name))
    return out.getvalue()


def check_files(seed):
    draw = random.Random(seed)
    with tempfile.TemporaryDirectory() as work:
        folder = dress.write_dressed(draw, dress.random_case(draw), Path(work) / "case")
        for path in sorted(folder.iterdir()):
            before = path.read_bytes()
            inside = path.suffix == ".xlsx" and draw.random() < 0.8
            path.write_bytes((mangled_workbook if inside else mangled)(draw, before))
            with suppress(capmkt.InputError), either_reader(draw):
                capmkt.read_table(folder).to_dict()
            path.write_bytes(before)


def check_prices(seed):
    draw = random.Random(seed)
    with tempfile.TemporaryDirectory() as work:
        path = write_case(Path(work)) / "prices.csv"
        for text in PRICES * 5:
            path.write_bytes(mangled(draw, text.encode()))
            with suppress(capmkt.InputError):
                case_of("isone", "2025/26", prices=path)


def main(seconds=300, first=0):
    warnings.simplefilter("ignore", capmkt.InputWarning)
    end, failures, seed = monotonic() + seconds, Counter(), first
    for seed in count(first):
        for check in (check_dress, check_damage, check_cells, check_files, check_prices):
            try:
                check(seed)
            except Exception as error:
                where = traceback.extract_tb(error.__traceback__)[-1]
                kind = check.__name__, where.filename, where.lineno
                failures[kind] += 1
                if failures[kind] <= 3:
                    print(f"{check.__name__}({seed}) at {where.filename}:{where.lineno}: {error!r:.600}", flush=True)
        if monotonic() > end:
            break
    print(f"seeds {first} to {seed}: {failures.total()} failures")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
