"""What a solution keeps of all its scenarios, if it holds the series of only some."""

import pypsa

from h2grid.results.magnitudes import counted

KEY = "all_scenarios"  # of `meta`, with their weights, costs, totals and unserved energy


def designed_for(solution: pypsa.Network) -> list[str]:
    """The scenarios that it was solved for, whether it holds them or not."""
    return list(solution.meta[KEY]["weights"] if KEY in solution.meta else solution.scenarios)


def counted_scenarios(solution: pypsa.Network) -> str:
    return counted(len(designed_for(solution)) or 1, "scenario")


def is_partial(solution: pypsa.Network) -> bool:
    return len(solution.scenarios) < len(designed_for(solution))


def caveat(solution: pypsa.Network) -> str:
    if not is_partial(solution):
        return ""
    return (
        f"Hourly results are stored for {len(solution.scenarios)} of the"
        f" {counted_scenarios(solution)}. Capacities and costs are of all. Energy, prices and"
        " revenues are of those stored, so revenues need not match costs."
    )
