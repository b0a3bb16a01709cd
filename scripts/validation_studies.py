"""The studies' half of the validation page. Its text is in validation_studies.md, and every figure comes from a run."""

from pathlib import Path
from typing import Any

import capmkt
from capmkt.report.terminal import shown
from scripts.example_files import markdown

Result = dict[str, Any]
FEW_RUNS = 24


def _study(name: str, weather: Path | None = None, **settings: Any) -> Result:
    changes = {key.replace("__", "."): value for key, value in settings.items()}
    return capmkt.study(name, settings=changes, weather=weather, workers=0).to_dict()


def _figures(runs: dict[str, Result], *only: str) -> str:
    """The paper's figures, with a column for each run of ours."""
    rows = [
        (same[0]["run"], f"`{same[0]['figure']}`", shown(same[0]["paper"]), *(shown(row["ours"]) for row in same))
        for same in zip(*(result["paper"] for result in runs.values()), strict=True)
        if not only or same[0]["figure"] in only
    ]
    return markdown(",".join(["Run", "Figure", "Paper", *runs]), rows)


def _findings(runs: dict[str, Result]) -> str:
    held = [{row["finding"]: shown(row["holds"]) for row in result["findings"]} for result in runs.values()]
    claims = dict.fromkeys(claim for each in held for claim in each)
    return markdown(
        ",".join(["Finding", *runs]), [(claim, *(each.get(claim, "") for each in held)) for claim in claims]
    )


def page(weather: Path) -> str:
    wind: dict[str, Any] = {"wind_scale": 0.952, "wind_shift": -0.071}
    runs = {
        "french": {"Ours": _study("french"), "Seed 2": _study("french", seed=2)},
        "sides": {
            "Ours": _study("sides", weather, **wind),
            "One weather": _study("sides", weather, independent_years=False, **wind),
            "Synthetic": _study("sides"),
        },
        "emlab": {
            "Ours": _study("emlab", runs=120),
            "Old plants counted": _study("emlab", runs=FEW_RUNS, producers__count_old_plants=True),
            "One year's loss": _study("emlab", runs=FEW_RUNS, producers__loss_years=1),
        },
        "cournot": {
            "Ours": _study("cournot"),
            "Moving floors": _study("cournot", moving_floors=True),
            "Slope 7e-6": _study("cournot", capacity_demand__slope=7e-6),
        },
    }
    parts = {name: f"{_figures(own)}\n\n{_findings(own)}" for name, own in runs.items()}
    varied = _study("emlab", runs=FEW_RUNS, sensitivities=True)["findings"][len(runs["emlab"]["Ours"]["findings"]) :]
    met = [row["demand_met_mw"] for row in runs["french"]["Ours"]["results"]]
    return (Path(__file__).with_suffix(".md").read_text("utf-8")).format(
        **parts,
        few=FEW_RUNS,
        more_met=f"{met[1] - met[0]:,.0f}",
        shock=_figures({"Ours": _study("emlab", runs=FEW_RUNS, demand_shock=True)}),
        varied=_findings({"Ours": {"findings": varied}}),
    )
