"""Runs a market's auctions."""

from capmkt.core.case import Case
from capmkt.core.clearing import Clearing, Options


def clear(case: Case, options: Options) -> Clearing:
    run = case.market.run(case)
    cleared = case.market.clear(run, options)
    title = f"{case.market.title} {case.year}, auction results" + (": FAILED ITS CERTIFICATE" if cleared.faults else "")
    return Clearing(title=title, provenance=run.provenance(), cleared=cleared, price_unit=case.market.price_unit)
