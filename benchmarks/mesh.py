"""The French auction beside the thesis's own formulation in the same solver: python -m benchmarks.mesh"""

import numpy as np

from benchmarks.timing import fastest, process
from capmkt.auction import mesh as solver
from capmkt.auction import program
from capmkt.designs.french.clear import faults, mesh_of
from capmkt.studies import settings
from capmkt.studies.french import study as french

STEPS, MOST_SECONDS = 10_000, 300


def main() -> None:
    mesh = mesh_of(french.made_up_run(settings.load("french", french.Settings, None, {})))
    ours, found = fastest(lambda: solver.clear(mesh), 3)
    off = max(
        abs(found.prices[key] - cap * min(1, (end - found.demand[key]) / (end - flat)))
        for key, (cap, flat, end) in mesh.demands.items()
    )
    print(f"{len(mesh.zones)} zones, {len(mesh.offers):,} blocks: {ours:.2f} s")
    print(f"Prices within {off:.5f} of the curves; the certificate finds {len(faults(mesh, found, found, 0))} faults")
    whole = solver.Formulation(mesh).program
    blocks = [at for at, column in enumerate(whole.columns) if column.least]
    steps = [np.linspace(term.foot, term.top, STEPS) for term in whole.terms]
    theirs, (taken, _) = fastest(
        lambda: program.choose(whole, steps, blocks, frozenset(), found.allowed_gap, MOST_SECONDS), 1
    )
    print(
        f"{STEPS:,} steps a curve: {theirs:.0f} s, {'with' if taken else 'without'} a solution; {theirs / ours:.0f} x ours"
    )
    print(f"The whole study: {process('-m', 'capmkt', 'study', 'french', repeats=1)[0]:.1f} s")


if __name__ == "__main__":
    main()
