"""Meter and historian exports give the result of the same readings written with a start and an end."""

from datetime import datetime, timedelta
from fractions import Fraction

import pandas as pd
import pytest

import capmkt
from capmkt.io.cases.loading import one_table
from capmkt.io.tables.column_matching import ReadContext
from capmkt.io.tables.grid import Options
from tests.io.cases import CHARGE, STORM, charge, folder, load, said


def level(start):
    return {7: 20, 8: 120}.get(start.hour, 400) if start.day == 20 else 390


def metered(tmp_path, text, options='stamps = "end"', events=STORM):
    return load(
        tmp_path, f'[tables]\nperformance = {{ file = "meter.csv", {options} }}', {"meter.csv": text}, events=events
    )


def starts(minutes, first=datetime(2026, 1, 19, 22), hours=14):
    return [first + timedelta(minutes=n * minutes) for n in range(hours * 60 // minutes)]


@pytest.mark.parametrize("stamps", ["start", "end"])
@pytest.mark.parametrize(
    ("minutes", "unit", "factor"), [(1, "kW", 1000), (5, "MW", 1), (15, "kWh", 250), (60, "MWh", 1)]
)
def test_any_interval_edge_and_unit(tmp_path, stamps, minutes, unit, factor):
    shift = timedelta(minutes=minutes * (stamps == "end"))
    rows = "".join(f"{start + shift:%m/%d/%Y %H:%M},{level(start) * factor},1\n" for start in starts(minutes))
    case = metered(tmp_path, f"Timestamp,G ({unit}),H\n{rows}", f'stamps = "{stamps}"')
    assert (charge(case), case.warnings) == (CHARGE, ())


HOURS = [(hour, level(datetime(2026, 1, 20, hour - 1))) for hour in range(1, 25)]


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("Date,Hour Ending,G", "1/20/2026,{hour},{mw}", 'sheet = "any"'),
        ("Interval Ending (EPT),G MW", "2026-01-20 {hour:02}:00,{mw}", 'sheet = "any"'),
        ("Date;Time;g", "20.01.2026;{hour}:00;{mw},0", 'stamps = "end"'),
        ("Time,G\nUnits,kW", "2026-01-20 {hour:02}:00,{mw}000", 'stamps = "end"'),
        (
            ",PLANT1.NET",
            "2026-01-20 {hour:02}:00,{mw}000",
            'stamps = "end", unit = "kW", columns = { G = "PLANT1.NET" }',
        ),
        ("Unit,Timestamp,kWh", "G,2026-01-20 {hour:02}:00,{mw}000", 'stamps = "end"'),
        (
            "Meter,When,Net",
            "G,2026-01-20 {hour:02}:00,{mw}",
            'stamps = "end", columns = { resource = "Meter", end = "When", mw = "Net" }',
        ),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_the_layouts_of_exports(tmp_path, header, row, options, order):
    rows = "".join(row.format(hour=hour, mw=mw) + "\n" for hour, mw in HOURS[::order])
    case = metered(tmp_path, f"{header}\n{rows}", options)
    assert (charge(case), case.warnings) == (CHARGE, ())


def test_energy_between_a_start_and_an_end(tmp_path):
    rows = "G,2026-01-20 07:00,2026-01-20 07:30,10\nG,2026-01-20 07:30,2026-01-20 09:00,130\n"
    assert charge(load(tmp_path, events=STORM, performance="resource,start,end,MWh\n" + rows)) == CHARGE


def test_a_column_for_each_resource_beside_a_start_and_an_end(tmp_path):
    rows = "2026-01-20 07:00,2026-01-20 08:00,20,\n2026-01-20 08:00,2026-01-20 11:00,120,3\n"
    case = load(tmp_path, events=STORM, performance="From,To,G,H (kW)\n" + rows)
    assert (charge(case), len(case.performance), case.warnings) == (CHARGE, 3, ())


def test_hours_numbered_to_24_are_unlikely_to_be_starts(tmp_path):
    rows = "".join(f"2026-01-20,{hour},{mw}\n" for hour, mw in HOURS)
    assert "numbered to 24" in said(metered(tmp_path, "Date,Hour,G\n" + rows, 'stamps = "start"'))


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("UTC Time,Local Time,G\n2026-01-20 13:00,2026-01-20 08:00,20\n2026-01-20 14:00,2026-01-20 09:00,120\n", ""),
        ("GMT,G\n2026-01-20 13:00,20\n2026-01-20 14:00,120\n", ""),
        ("Time,G\n2026-01-20 07:59:59,20\n2026-01-20 09:00:02,120\n", ""),
        ("Date,Time,G (60 min average)\n2026-01-20,0800,20\n2026-01-20,0900,120\n", ""),
        ("Time,kW net\n2026-01-20 08:00,20000\n2026-01-20 09:00,120000\n", ', columns = { G = "kW net" }'),
    ],
)
def test_clocks_and_units_as_historians_write_them(tmp_path, text, options):
    case = metered(tmp_path, text, 'stamps = "end"' + options)
    assert (charge(case), case.warnings) == (CHARGE, ())


def test_a_name_that_ends_like_a_clock_and_a_column_of_another_quantity(tmp_path):
    text = "Time,G CT (kW),G (MVAR),G,G ET\n2026-01-20 08:00,1000,7,20,9\n2026-01-20 09:00,2000,7,120,9\n"
    resources = "resource,owner,area\nG,Firm,Isle\nG CT,Firm,Isle\n"
    extra = '[tables]\nperformance = { file = "meter.csv", stamps = "end" }'
    case = load(tmp_path, extra, {"meter.csv": text}, resources=resources)
    rows = capmkt.read_table(case, "performance").to_dict()["rows"]
    assert [(row["resource"], row["mw"]) for row in rows] == [("G", 20), ("G", 120), ("G CT", 1), ("G CT", 2)]
    assert [warning.split(":")[0] for warning in case.warnings] == [
        "meter.csv, column G (MVAR)",
        "meter.csv, column G ET",
    ]


def test_a_frame_with_times_for_its_index(tmp_path):
    frame = pd.DataFrame({"G": [20.0, 120.0]}, pd.date_range("2026-01-20 12:00", periods=2, freq="h", tz="UTC"))
    tables = {"performance": {"file": frame, "stamps": "start"}}
    assert charge(capmkt.load_case(folder(tmp_path, events=STORM), tables=tables)) == CHARGE


def test_a_gap_is_named_and_is_an_error_only_in_an_event(tmp_path):
    text = (
        "Time,G,Hz\n2026-01-20 07:00,I/O Timeout,60\n2026-01-20 08:00,20,60\n2026-01-20 09:00,120,60\nAverage,70,60\n"
    )
    case = metered(tmp_path, text)
    assert charge(case) == CHARGE
    for warning in (
        "column G, row 2: 'I/O Timeout' is no reading",
        "column Hz: it is not used, for it is not a resource",
        "row 5: it is a row of",
    ):
        assert warning in said(case)
    with pytest.raises(capmkt.InputError, match="G"):
        charge(metered(tmp_path, text.replace(",20,", ",,")))


def hours_read(case):
    return [(row["start"][11:], row["mw"]) for row in capmkt.read_table(case, "performance").to_dict()["rows"]]


AUTUMN = [("00:00-04:00", 1), ("01:00-04:00", 2), ("01:00-05:00", 3), ("02:00-05:00", 4)]
SPRING = [("00:00-05:00", 1), ("01:00-05:00", 2), ("03:00-04:00", 3)]


@pytest.mark.parametrize(
    ("day", "clocks", "stamps", "expected"),
    [
        ("2025-11-02", "00:00 01:00 01:00 02:00", "start", AUTUMN),
        ("2025-11-02", "01:00 01:00 02:00 03:00", "end", AUTUMN),
        ("2025-11-02", "01:00 02:00 02:00 03:00", "end", AUTUMN),
        ("2025-11-02", "1 2 02X 3", "end", AUTUMN),
        ("2026-03-08", "01:00 03:00 04:00", "end", SPRING),
        ("2026-03-08", "1 2 4", "end", SPRING),
    ],
)
def test_the_nights_on_which_the_clocks_change(tmp_path, day, clocks, stamps, expected):
    rows = "".join(f"{day},{clock},{n}\n" for n, clock in enumerate(clocks.split(), 1))
    case = metered(tmp_path, "Date,Time,G\n" + rows, f'stamps = "{stamps}", minutes = 60')
    assert (hours_read(case), case.warnings) == (expected, ())


def test_a_day_of_25_numbered_hours(tmp_path):
    case = metered(tmp_path, "Date,HE,G\n" + "".join(f"2025-11-02,{n},{n}\n" for n in range(1, 26)))
    assert hours_read(case)[:4] + hours_read(case)[-1:] == [*AUTUMN, ("23:00-05:00", 25)]


def test_an_hour_that_position_cannot_place_is_left_out_and_named(tmp_path):
    rows = "".join(f"2025-11-02 0{hour}:00,{hour}\n" for hour in range(5))
    case = metered(tmp_path, "Time,G\n" + rows, 'stamps = "start"')
    assert [mw for _, mw in hours_read(case)] == [0, 2, 3, 4]
    assert "row 3: the clocks change that night" in said(case)


def test_rows_with_both_edges_run_through_the_autumn_night(tmp_path):
    edges = ["00:00", "01:00", "01:00", "02:00", "03:00", "04:00"]
    rows = "".join(f"G,2025-11-02 {edges[n]},2025-11-02 {edges[n + 1]},{n + 1}\n" for n in range(5))
    assert hours_read(load(tmp_path, performance="resource,start,end,mw\n" + rows))[:4] == AUTUMN


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("Timestamp,G\n2026-01-20 08:00,1\n", 'sheet = "any"', 'set stamps = "end" or "start"'),
        ("Timestamp,G\n2026-01-20 08:00,1\n", 'stamps = "end"', "set minutes"),
        ("Hour ending,G\n2026-01-20 08:00,1\n", 'stamps = "start"', "it is each interval's end, but stamps"),
        ("Time,X\n2026-01-20 08:00,1\n2026-01-20 09:00,1\n", 'stamps = "end"', "no heading is a resource's name"),
        (
            "Time,G\n2026-01-20 08:00,1\n2026-01-20 09:00,l0\n",
            'stamps = "end"',
            "row 3, column G: 'l0' is not a number",
        ),
        (
            "Time,G\n" + "".join(f"2026-01-20 08:{m:02},1\n" for m in (0, 5, 10, 12, 17)),
            'stamps = "end"',
            "row 5: it is 2 min",
        ),
        ("Time,G\n2026-01-20 08:00,1\n2026-01-20 09:00,1\n2026-01-20 09:00,2\n", 'stamps = "end"', "duplicates"),
    ],
)
def test_an_export_that_cannot_be_understood_is_refused(tmp_path, text, options, cause):
    with pytest.raises(capmkt.InputError, match=cause):
        metered(tmp_path, text, options)


def test_outside_a_case_every_column_is_a_meter(tmp_path):
    (path := tmp_path / "sites.csv").write_text("Time,Mill (kWh),Shop\n2025-07-01 00:15,50,1\n2025-07-01 00:30,25,2\n")
    rows = one_table(path, capmkt.Performance, Options(stamps="end"), ReadContext(print))
    assert [(row.resource, row.mw) for row in rows] == [
        ("Mill", Fraction("0.2")),
        ("Mill", Fraction("0.1")),
        ("Shop", 1),
        ("Shop", 2),
    ]
