"""Writes the studies' validation page: python -m scripts.validation_studies [--weather FILE] [--all] [--workers N]

Its text is in validation_studies.md, and every figure of ours comes from the stored runs. Those that are out of date are run again
first, or with --all every one, which takes about a quarter of an hour on one core. FILE is the French hourly load and wind.
"""

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from capmkt.model.results.cells import shown
from scripts import validation_runs
from scripts.example_files import markdown
from scripts.validation_runs import ASSUMPTIONS, FEW_RUNS, Stored, Tables

PAGE = Path(__file__).resolve().parents[1] / "docs" / "validation-studies.md"
Columns = Mapping[str, Tables]
"""Runs, by the heading under which each is shown."""
_EMLAB_EFFECTS = {
    "Baseline peakers in MW": ("BL", "peaker_mw"),
    "Yearly supply ratio": ("STCC", "supply_ratio"),
    "Forward supply ratio": ("LTCC", "supply_ratio"),
    "Yearly capacity cost": ("STCC", "capacity_cost"),
    "Forward capacity cost": ("LTCC", "capacity_cost"),
    "Yearly total cost": ("STCC", "total_cost"),
    "Forward total cost": ("LTCC", "total_cost"),
    "Forward price": ("LTCC", "capacity_price"),
}


def _figures(runs: Columns) -> str:
    """The paper's figures, with a column for each run of ours."""
    rows = [
        (same[0]["run"], f"`{same[0]['figure']}`", shown(same[0]["paper"]), *(shown(row["ours"]) for row in same))
        for same in zip(*(tables["paper"] for tables in runs.values()), strict=True)
    ]
    return markdown(",".join(["Scenario", "Figure", "Paper", *runs]), rows)


def _findings(runs: Columns) -> str:
    held = [{row["finding"]: shown(row["holds"]) for row in tables["findings"]} for tables in runs.values()]
    claims = dict.fromkeys(claim for each in held for claim in each)
    rows = [(claim, *(each.get(claim, "not run") for each in held)) for claim in claims]
    return markdown(",".join(["The paper's finding", *runs]), rows)


def _compared(runs: Columns) -> str:
    return f"{_figures(runs)}\n\n{_findings(runs)}"


def _results(tables: Tables) -> dict[str, dict[str, Any]]:
    """By scenario, joined to its market structure where it has one."""
    return {"_".join(filter(None, [row["scenario"], row.get("structure")])): row for row in tables["results"]}


def _effects(runs: Columns, figures: Mapping[str, tuple[str, str]], *first_rows: tuple[str, ...]) -> str:
    """A row for each run, and a column for each of these scenarios' figures."""
    rows = [
        (title, *(shown(_results(tables)[scenario][figure]) for scenario, figure in figures.values()))
        for title, tables in runs.items()
    ]
    return markdown(",".join(["Run", *figures]), [*first_rows, *rows])


def _limits(runs: Columns) -> str:
    rows = []
    for title, tables in runs.items():
        base, held, free = tables["limits"]
        steps = [(base, held), (held, free), (base, free)]
        changes = [
            100 * (end["resource_cost"] - start["resource_cost"]) / base["resource_cost"] for start, end in steps
        ]
        more = [
            f"{free[key] - base[key]:+,.0f}" for key in ("demand_met_mw", "surplus", "zone_cleared_mw", "zone_cost")
        ]
        rows.append((title, *(f"{change:+.1f}%" for change in changes), *more))
    header = "Run,Cost of the same demand,Cost of more demand,Change in cost,MW of demand met,Surplus in € a day"
    return markdown(f"{header},MW cleared in Bretagne,Their cost in € a day", rows)


def _french(full: Columns) -> dict[str, object]:
    seeds = {f"Seed {seed}": full[f"french, seed {seed}"] for seed in (2, 3, 4, 5)}
    base, _, free = full["french"]["limits"]
    return {
        "french": _compared({"Ours": full["french"], "Seed 2": seeds["Seed 2"]}),
        "limits": _limits({"Ours": full["french"], **seeds, "Wider limit": full["french, wider"]}),
        "limited": base,
        "unlimited": free,
    }


def _emlab(full: Columns) -> dict[str, object]:
    paper = {(row["run"], row["figure"]): shown(row["paper"]) for row in full["emlab"]["paper"]}
    heading = ("The paper", *(paper[key] for key in _EMLAB_EFFECTS.values()))
    each = {
        "All five": full["emlab, few"],
        **{f"All but `{name}`": full[f"emlab, without {name}"] for name in ASSUMPTIONS},
        "None": full["emlab, text, few"],
        **{f"Only `{name}`": full[f"emlab, only {name}"] for name in ASSUMPTIONS},
    }
    further = {
        "Neither": full["emlab, few"],
        "`winners_stay`": full["emlab, winners stay"],
        "`buys_for_todays_peak`": full["emlab, today's peak"],
        "Both": full["emlab, both"],
    }
    varied = full["emlab, sensitivities"]["findings"][len(full["emlab"]["findings"]) :]
    return {
        "emlab": _compared({"Ours": full["emlab"], "Text alone": full["emlab, text"]}),
        "assumptions": _effects(each, _EMLAB_EFFECTS, heading),
        "further": _effects(further, _EMLAB_EFFECTS, heading),
        "shock": _figures({"Ours": full["emlab, shock"]}),
        "varied": _findings({"Ours": {"findings": varied}}),
        "ours": _results(full["emlab"]),
        "few": FEW_RUNS,
    }


def _cournot(full: Columns) -> dict[str, object]:
    readings = {
        "Ours": full["cournot"],
        "An indifferent firm waits": full["cournot, waits"],
        "CM2's cost is for a MWh served": full["cournot, served"],
        "The two largest firms are the cartel": full["cournot, two largest"],
    }
    figures = {
        "MW added under CP": ("CP_oligopoly", "added_mw"),
        "CP's last margin": ("CP_oligopoly", "last_margin"),
        "CM2's highest peak cost": ("CM2_oligopoly", "highest_peak_cost"),
        "MW added under RO": ("RO_oligopoly", "added_mw"),
        "The same with a cartel": ("RO_cartel", "added_mw"),
    }
    others = {"Moving floors": full["cournot, moving floors"], "Slope 7e-6": full["cournot, slope"]}
    return {
        "cournot": _compared({"Ours": full["cournot"], **others}),
        "readings": _effects(readings, figures),
        "game": _results(full["cournot"]),
    }


def page(stored: Mapping[str, Stored]) -> str:
    full = {name: each.full for name, each in stored.items()}
    sides = {"Ours": full["sides"], "One weather": full["sides, one weather"], "Synthetic": full["sides, synthetic"]}
    text = Path(__file__).with_suffix(".md").read_text("utf-8")
    return text.format(**_french(full), **_emlab(full), **_cournot(full), sides=_compared(sides))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--weather", type=Path)
    parser.add_argument("--all", action="store_true")
    parser.add_argument("--workers", type=int, default=0)
    asked = parser.parse_args()
    PAGE.write_text(page(validation_runs.refresh(asked.weather, asked.all, asked.workers)), "utf-8", newline="\n")
