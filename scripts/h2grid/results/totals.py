"""What the whole system costs, and what that is for each MWh."""

from typing import NamedTuple

import pandas as pd
import pypsa

from h2grid.constants import HOURS_PER_YEAR
from h2grid.network.demand import UNSERVED
from h2grid.network.static import first_scenario
from h2grid.results import all_scenarios
from h2grid.results.basis import CostBasis, cost_basis
from h2grid.results.components import bus_table, expected, is_energy
from h2grid.results.settings import all_equipment, recorded_config
from h2grid.results.tables import NOMINAL, capacities, costs

REFERENCE_RATE = 0.07  # spreads one-off prices, to give a cost per MWh all the same


class Totals(NamedTuple):
    """Expected values over the horizon, which a solution also keeps in `meta["totals"]`."""

    existing_fom: float  # EUR
    served_mwh: float  # of electricity and hydrogen together
    hours: float


def totals(solution: pypsa.Network) -> Totals:
    """The upkeep of existing plants, and the energy that consumers get."""
    if kept := solution.meta.get(all_scenarios.KEY):
        return Totals(**kept["totals"])
    statics = (first_scenario(solution, component) for component in NOMINAL)
    upkeep = sum(static["existing_fom"].sum() for static in statics if "existing_fom" in static)
    weights = solution.snapshot_weightings["generators"]
    loads = first_scenario(solution, "Load")
    consumers = loads.index[is_energy(loads["bus"].map(bus_table(solution)["medium"]))]
    demand = expected(solution, weights @ solution.loads_t.p).reindex(consumers).sum()
    served = demand - sum(unserved_energy(solution).values())
    return Totals(float(upkeep), float(served), float(weights.sum()))


def unserved_energy(solution: pypsa.Network) -> dict[str, float]:
    """Expected MWh in the design's own years, for each medium whose load may be shed."""
    if kept := solution.meta.get(all_scenarios.KEY):
        return kept["unserved_mwh"]
    carriers = first_scenario(solution, "Generator")["carrier"]
    weights = solution.snapshot_weightings["generators"]
    output = expected(solution, weights @ solution.generators_t.p)
    return {
        medium: float(output.reindex(carriers.index[carriers == carrier]).sum())
        for medium, carrier in UNSERVED.items()
        if (carriers == carrier).any()
    }


class SystemCost(NamedTuple):
    """In EUR on the `basis`."""

    basis: CostBasis
    capital: float
    operating: float  # with the price of unserved load
    existing_fom: float
    served_mwh: float
    levelised_capital: float | None  # what the energy served has to pay for new capacity

    @property
    def total(self) -> float:
        return self.capital + self.operating + self.existing_fom

    @property
    def per_mwh(self) -> float | None:
        """The levelised cost. It never charges one-off prices to a single year's energy."""
        if self.levelised_capital is None or self.served_mwh <= 0:
            return None
        return (self.levelised_capital + self.operating + self.existing_fom) / self.served_mwh


def system_cost(solution: pypsa.Network) -> SystemCost:
    """The certificate's upper bound in its parts, and the upkeep of existing plants."""
    sums = totals(solution)
    basis = cost_basis(solution.meta, sums.hours)
    table = costs(solution)
    capital = float(table["capital"].sum())
    operating = float(table["total"].sum()) - capital
    levelised: float | None = capital
    if basis.prices == "one-off":
        levelised = _spread_capital(solution)
    elif solution.has_investment_periods or credits_retirement(table):
        levelised = None
    return SystemCost(basis, capital, operating, sums.existing_fom, sums.served_mwh, levelised)


def credits_retirement(cost_table: pd.DataFrame) -> bool:
    """PyPSA pays back the price of capacity that ends below `p_nom`."""
    capital = cost_table["capital"]
    return bool(capital.min() < -1e-6 * capital.abs().sum())


def _spread_capital(solution: pypsa.Network) -> float | None:
    """One-off prices as annuities. None if something is built that has no lifetime."""
    config = recorded_config(solution)
    if config is None:
        return None
    new = capacities(solution).set_index(["component", "name"])["new"]
    yearly = 0.0
    for equipment in all_equipment(config):
        size = new.get((equipment.component, equipment.name), 0.0)
        for part in equipment.investments:
            if size and part.price and part.terms.lifetime is None:
                return None
            yearly += size * part.yearly_cost(REFERENCE_RATE)
    return yearly * config.hours / HOURS_PER_YEAR
