"""What a commitment earns."""

from capmkt.core.clock import Days
from capmkt.core.figure import Figure, total
from capmkt.core.ledger import Item, Ledger, account
from capmkt.pjm.run import PjmRun


def post(run: PjmRun, ledger: Ledger) -> None:
    """MW × price × days. A buy bid or a sale is a negative MW; a replacement moves MW and no money."""
    counts = [Figure("days", count, "days") for count in range(32)]
    for name, obligation in run.obligations.items():
        paid = [each for each in obligation.holdings if each.row.source != "replacement"]
        cleared = [(each.mw * each.price, each.days) for each in paid if each.row.source != "make_whole"]
        made_whole = [(each.mw * each.price, each.days) for each in paid if each.row.source == "make_whole"]
        made_whole += [(each.mw * each.uplift, each.days) for each in paid if each.uplift]
        streams: dict[Item, list[tuple[Figure, Days]]] = {"capacity_credit": cleared, "make_whole_credit": made_whole}
        for item, daily in streams.items():
            for month in run.year.months if daily else ():
                days = month.days
                if terms := [rate * counts[count] for rate, held in daily if (count := held.within(days).length)]:
                    rule = run.rules.capacity_credit if item == "capacity_credit" else run.rules.make_whole
                    ledger.credit(month, account(run.resources[name]), item, total(terms), rule)
