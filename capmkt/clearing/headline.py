"""An auction's result in a sentence."""

from capmkt.core.tree import Tree
from capmkt.model.results.answer import Headline, KeyFigure
from capmkt.model.results.cells import with_unit
from capmkt.model.results.charts import Network
from capmkt.model.results.cleared import Cleared
from capmkt.model.results.wording import listed


def headline(cleared: Cleared, tree: Tree, unit: str) -> Headline:
    """The system's price and each area that sets its own or, where zones form a network, the lowest and the highest."""
    if cleared.faults:
        return Headline("This result failed its certificate, and must not be used.", "bad")
    areas, figures = cleared.areas, list[KeyFigure]()
    prices = {each.area: with_unit(each.price, unit) for each in areas}
    if not areas:
        text = "Only later auctions were cleared; their prices follow."
    elif any(isinstance(chart, Network) for chart in cleared.charts):
        low, high = min(areas, key=lambda each: each.price).area, max(areas, key=lambda each: each.price).area
        span = f"from {prices[low]} in {low} to {prices[high]} in {high}"
        text = f"The zones clear at {prices[low]}." if prices[low] == prices[high] else f"The zones clear {span}."
    else:
        root, by_area = areas[0], {each.area: each.price for each in areas}
        apart = [f"{a} at {prices[a]}" for a, price in by_area.items() if price != by_area.get(tree.parent.get(a) or a)]
        others = f", with {listed(apart)}" if apart else ""
        text = f"{root.area} clears at {prices[root.area]}{others}."
        figures.append(KeyFigure("Cleared", root.cleared_mw, "MW"))
        if root.payment_rate not in (None, root.price):
            figures.append(KeyFigure("Payment rate", root.payment_rate, unit))
    figures.append(KeyFigure("Certificate", "passed, but not proven best" if cleared.gap else "passed"))
    return Headline(text, "warn" if cleared.gap else "plain", figures)
