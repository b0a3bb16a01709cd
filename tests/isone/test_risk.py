"""The rules that risk runs on drawn years give what settlement gives for the same event."""

import numpy as np
import pytest

import capmkt
from capmkt.isone import risk
from capmkt.isone.run import IsoneRun
from capmkt.model.inputs.scarcity_years import ScarcityYears
from tests.helpers import case_of

OUTPUT = {"DR": 0, "EE": 0, "G": 0, "NB": 0, "NY": 260, "Short": 0}
KINDS = {"DR": "demand", "EE": "efficiency", "NB": "import", "NY": "import"}


@pytest.mark.parametrize("year", [2013, 2019, 2025])
def test_drawn_events_settle_as_real_ones_do(year):
    days = [f"{year}-07-{day}" for day in (15, 16, 17)]
    case = case_of(
        "isone",
        f"{year}/{year + 1}",
        parameters={"starting_price": 14},
        areas="area,clearing_price\nPOOL,3",
        resources=[{"resource": name, "owner": "A", "area": "POOL", "kind": KINDS.get(name)} for name in OUTPUT],
        commitments=[
            {"resource": name, "mw": 100, "price": 3}
            | ({"start": f"{year}-07-01", "end": f"{year}-07-31"} if name == "Short" else {})
            for name in OUTPUT
        ],
        events=[{"event": day, "start": f"{day} 14:00", "end": f"{day} 16:00", "balancing_ratio": 0.9} for day in days],
        performance=[
            {"resource": name, "start": days[0], "end": f"{year}-07-18", "mw": mw} for name, mw in OUTPUT.items()
        ],
    )
    run, statement = IsoneRun(case), capmkt.settle(case)
    rules = risk.penalty_rules(run, list(run.resources.values()), {"balancing_ratio": 0.9}, [0.0] * len(OUTPUT))
    drawn = ScarcityYears(1, np.zeros(3, dtype=int), np.ones(3, dtype=int), np.full(3, 2.0), np.ones((3, len(OUTPUT))))
    (found,), _ = rules.settle(drawn, np.tile([float(mw) for mw in OUTPUT.values()], (3, 1)), 1.0)
    item = "performance_payment" if year >= 2018 else "availability_penalty"
    assert found.tolist() == pytest.approx([float(statement.total(item, resource=name)) for name in OUTPUT], abs=0.01)
    assert found.any()
