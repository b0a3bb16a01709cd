"""The studies' inner steps beside plain loops, and each whole study: python -m benchmarks.studies"""

from collections.abc import Callable

import numpy as np

from benchmarks import plain_studies as plain
from benchmarks.timing import fastest, process
from capmkt.studies import settings
from capmkt.studies.cournot import game, output
from capmkt.studies.cournot.settings import Settings as CournotSettings
from capmkt.studies.dispatch import LoadDurations, merit_order
from capmkt.studies.sides.settings import Settings as SidesSettings
from capmkt.studies.sides.weather import synthetic

Work = Callable[[], object]


def sides() -> tuple[Work, Work]:
    years = np.split(synthetic(settings.load("sides", SidesSettings, None, {}).synthetic, 1).load, 11)
    durations, available, costs = LoadDurations(years, np.ones(11)), [40850.0, 18000, 18050, 16560], [10.0, 42, 66, 162]
    loads = [year.tolist() for year in years]
    return (
        lambda: durations.rents(np.array(available), np.array(costs), 3000),
        lambda: [plain.rents(year, available, costs, 3000) for year in loads],
    )


def emlab() -> tuple[Work, Work]:
    random = np.random.default_rng(1)
    load, available, costs = (
        np.linspace(57000, 21000, 20),
        random.uniform(0, 420, (300, 20)),
        random.uniform(0, 90, 300),
    )
    periods, listed = list(zip(load.tolist(), available.T.tolist(), strict=True)), costs.tolist()
    return lambda: merit_order(load, available, costs, 2000), lambda: [
        plain.dispatch(*each, listed, 2000) for each in periods
    ]


def cournot() -> tuple[Work, Work]:
    given = settings.load("cournot", CournotSettings, None, {})
    firms, peak, demand = game.industry_of(given, "oligopoly"), given.peak, np.linspace(1.4e8, 1.7e8, 2000)
    capacity = np.tile(firms.first_mw * peak.hours, len(demand))
    listed = [(f.variable_cost, f.cost_slope, f.initial_mw * peak.hours) for f in given.firms.values()]
    return (
        lambda: output.equilibrium(firms, peak, capacity, demand, 0 * capacity, 0 * demand),
        lambda: [plain.cournot(each, 89, peak.slope, listed) for each in demand.tolist()],
    )


def main() -> None:
    for step in (sides, emlab, cournot):
        ours, loop = (fastest(work)[0] for work in step())
        seconds, memory = process("-m", "capmkt", "study", step.__name__, repeats=1)
        print(
            f"{step.__name__}: step {1000 * ours:.3f} ms, {loop / ours:,.0f} x the loop; whole {seconds:.1f} s, {memory:.0f} MB"
        )


if __name__ == "__main__":
    main()
