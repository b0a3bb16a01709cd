"""Taking resources at once gives just what taking each by itself does: amounts, notes, rules used and working."""

import numpy as np
import pytest

import capmkt
from benchmarks import cases
from capmkt.core import blend
from capmkt.model import level, readings
from capmkt.model.book import Book
from tests.model.markets import market_of, working


def outcome(case, extent):
    statement, known = capmkt.settle(case, **extent), {}
    brief = [line for line in statement.worked if line.month[-2:] in ("06", "07") or line.resource[-1:] in "05"]
    document = statement.to_dict() | {"notes": sorted(statement.notes)}
    return document, [(line, working(line.why, known)) for line in brief]


def one_by_one(patch):
    made = level.Level.__init__
    patch.setattr(
        level.Level, "__init__", lambda *given: made(*given[:-1], lambda cells: np.ones(len(cells.rows), bool))
    )
    patch.setattr(Book, "_peers", lambda _, chosen, by, apart: (chosen, np.arange(len(chosen))))
    patch.setattr(blend, "_ROOMY", 2**999)


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed not in (0, 8))) for seed in range(20)]
)
def test_a_market_at_once_is_its_resources_one_by_one(seed, monkeypatch):
    case, extent = market_of(seed)
    with monkeypatch.context() as patch:
        patch.setattr(readings, "_MANY", 1)
        patch.setattr(blend, "_ROOMY", 2**52 * (seed // 10 % 2))
        together = outcome(case, extent)
    one_by_one(monkeypatch)
    assert together[1]
    assert together == outcome(case, extent)


@pytest.mark.parametrize("market", ["pjm", "isone"])
def test_the_objects_that_a_settlement_makes_do_not_grow_with_its_resources(market, tmp_path, monkeypatch):
    made, counts = level.Obligations.__getitem__, []
    for size in (300, 900):
        asked = set()
        monkeypatch.setattr(
            level.Obligations, "__getitem__", lambda own, name, asked=asked: asked.add(name) or made(own, name)
        )
        statement = capmkt.settle(cases.write(tmp_path / str(size), cases.market(market, size, 3)))
        counts.append(len(asked))
        assert len({line.resource for line in statement.lines}) == size + 1
    assert max(counts) < 60
