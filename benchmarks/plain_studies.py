"""Each study's inner step as a plain loop. The tests hold the real ones to these."""


def dispatch(load: float, available: list[float], costs: list[float], cap: float) -> tuple[float, list[float]]:
    """One period's price and outputs."""
    output = [0.0] * len(costs)
    for at in sorted(range(len(costs)), key=costs.__getitem__):
        output[at] = min(load, available[at])
        if (load := load - output[at]) <= 0:
            return costs[at], output
    return cap, output


def rents(loads: list[float], available: list[float], costs: list[float], cap: float) -> list[float]:
    earned = [0.0] * len(costs)
    for load in loads:
        price, _ = dispatch(max(0, load), available, costs, cap)
        for at, cost in enumerate(costs):
            earned[at] += max(0, price - cost)
    return earned


def cournot(demand: float, floor: float, slope: float, firms: list[tuple[float, float, float]]) -> list[float]:
    """Outputs of independent firms, each a cost, a cost slope and a capacity, by bisection on their common marginal value."""
    low, high = 0.0, floor + slope * demand
    for _ in range(50):
        value = (low + high) / 2
        output = [min(most, max(0, (value - cost) / (slope + 2 * rise))) for cost, rise, most in firms]
        low, high = (value, high) if sum(output) + max(0, value - floor) / slope < demand else (low, value)
    return output
