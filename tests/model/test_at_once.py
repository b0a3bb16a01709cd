"""Taking resources at once gives just what taking each by itself does: amounts, notes, rules used and working."""

from decimal import Decimal
from fractions import Fraction

import attrs
import numpy as np
import pytest

import capmkt
from benchmarks import cases
from capmkt.core.split import in_groups
from capmkt.model.engine import subjects
from tests.helpers import case_of
from tests.model.markets import market_of, working


def outcome(case, extent):
    statement, known = capmkt.settle(case, **extent), {}
    brief = [line for line in statement.worked if line.month[-2:] in ("06", "07") or line.resource[-1:] in "05"]
    document = statement.to_dict() | {"notes": sorted(statement.notes)}
    return document, [(line, working(line.why, known)) for line in brief]


def one_by_one(positions, work):
    return [each for at in positions for each in in_groups(np.array([at]), work)]


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed not in (0, 8))) for seed in range(20)]
)
def test_a_market_at_once_is_its_resources_one_by_one(seed, monkeypatch):
    case, extent = market_of(seed)
    together = outcome(case, extent)
    monkeypatch.setattr(subjects, "in_groups", one_by_one)
    assert together[1]
    assert together == outcome(case, extent)


@pytest.mark.parametrize("market", ["pjm", "isone"])
def test_the_times_that_the_rules_run_do_not_grow_with_the_resources(market, tmp_path, monkeypatch):
    counts = []

    def counted(positions, work):
        found = list(in_groups(positions, work))
        counts[-1] += len(found)
        return found

    monkeypatch.setattr(subjects, "in_groups", counted)
    for size in (600, 1800):
        counts.append(0)
        statement = capmkt.settle(cases.write(tmp_path / str(size), cases.market(market, size, 3, mixed=True)))
        assert len({line.resource for line in statement.lines}) == size + 1
    assert counts[1] < 1.2 * counts[0] < 600


def two_units():
    return case_of(
        "pjm",
        "2025/26",
        resources="resource,owner,area\nA,Firm,RTO\nB,Firm,RTO",
        commitments="resource,mw,price\nA,100,269.92\nB,100,269.92",
    )


def test_a_table_that_a_program_changes_in_place_is_settled_as_it_stands():
    case, hashes = two_units(), set()
    rows = list(case.tables["commitments"])
    case = attrs.evolve(case, tables={**case.tables, "commitments": rows})
    for mw in (50, 70, 90):
        rows[0] = attrs.evolve(rows[0], mw=Fraction(mw), price=Decimal("269.92"))
        statement = capmkt.settle(case)
        assert statement.total() == (100 + mw) * Decimal("269.92") * 365
        hashes.add(statement.provenance.inputs_sha256())
    assert len(hashes) == 3


def test_a_commitment_whose_resource_a_program_took_out_is_refused():
    case = two_units()
    with pytest.raises(capmkt.InputError, match="'B' has commitments, and is not in the table 'resources'"):
        capmkt.settle(attrs.evolve(case, tables={**case.tables, "resources": case.tables["resources"][:1]}))


def test_a_note_names_each_of_the_resources_that_are_alike():
    times = "2024-08-01 17:00,2024-08-01 18:00"
    case = case_of(
        "isone",
        "2024/25",
        parameters={"made_up": True},
        resources="resource,owner,area\nA,Firm,Isle\nB,Firm,Isle\nC,Firm,Isle",
        commitments="resource,mw,price,source\nA,10,2,auction\nB,10,3,bilateral\nC,20,3,bilateral",
        events=f"event,start,end,balancing_ratio\nHeat,{times},0.9",
        performance="resource,start,end,mw\n" + "".join(f"{name},{times},0\n" for name in "ABC"),
    )
    assert [note[0] for note in capmkt.settle(case).notes if "cleared nothing in the forward" in note] == ["B", "C"]
