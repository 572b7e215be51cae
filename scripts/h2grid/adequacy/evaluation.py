"""`h2grid.evaluate`."""

import gc
import logging
import math
from collections.abc import Iterable
from numbers import Real

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from h2grid.adequacy.files import join
from h2grid.adequacy.lost_load import allow_lost_load
from h2grid.adequacy.operation import read_operations
from h2grid.adequacy.places import divided_countries
from h2grid.adequacy.shortfalls import measure_shortfalls
from h2grid.adequacy.summary import FORESIGHT
from h2grid.config.adequacy import VALUE_OF_LOST_LOAD
from h2grid.errors import InputError
from h2grid.network.demand import UNSERVED
from h2grid.network.policy import lift_planning_limits
from h2grid.network.static import first_scenario
from h2grid.network.weather import step_hours, with_weather, years_per_scenario, years_spanned
from h2grid.results.tables import costs
from h2grid.solver.fixed_capacities import dispatch
from h2grid.solver.workers import start_workers

logger = logging.getLogger(__name__)

NODE_YEARS_AT_ONCE = 50  # bounds the memory; more would save little of PyPSA's overhead


def evaluate(
    solution: pypsa.Network,
    weather: xr.Dataset,
    *,
    value_of_lost_load: float = VALUE_OF_LOST_LOAD,
    threads: int | None = None,
) -> xr.Dataset:
    """Dispatch the capacities of `solution` in each scenario of `weather`, with perfect foresight.

    Args:
        solution: A solved network that was built from an h2grid config.
        weather: Years on (scenario, time, country), as a weather model's `sample` gives them.
            Any that the design was made for are named in a warning.
        value_of_lost_load: The VoLL in EUR/MWh, for load to which the solution's run gave none.
        threads: How many years to dispatch at once; by default one for each core.

    Returns:
        In MWh, hours and EUR a year, also where a scenario spans several:

        - on (scenario, node): `electricity_demand`, `hydrogen_demand`, `unserved_electricity`,
          `unserved_hydrogen`, `loss_of_load_hours`, `scarcity_hours` and `node_cost`;
        - on scenario: `system_loss_of_load_hours`, `system_scarcity_hours`, `cost` (new capacity,
          operation and lost load) and `lost_load_cost`;
        - on (scenario, country), for those with several nodes: `country_loss_of_load_hours` and
          `country_scarcity_hours`;
        - for each scenario's ten largest events: `event_start`, `event_peak`, `event_end`,
          `event_unserved_electricity` and `event_unserved_hydrogen`.

        The mean of `loss_of_load_hours` is the LOLE, and that of `unserved_electricity` the EENS.

    Raises:
        InputError: The network is unsolved or follows no weather, or `weather` lacks a series.
        SolverError: A year's dispatch could not be proved optimal.
    """
    if not (isinstance(value_of_lost_load, Real) and 0 < float(value_of_lost_load) < math.inf):
        raise InputError(f"value_of_lost_load is {value_of_lost_load!r}. Give EUR/MWh above 0.")
    _require_design(solution)
    _require_years(weather)
    count = weather.sizes["scenario"]
    size = years_at_once(solution, threads, years_per_scenario(weather))
    parts = (weather.isel(scenario=slice(first, first + size)) for first in range(0, count, size))
    return evaluate_parts(solution, parts, count, value_of_lost_load, threads)


def evaluate_parts(
    solution: pypsa.Network,
    parts: Iterable[xr.Dataset],
    count: int,
    value_of_lost_load: float,
    threads: int | None,
) -> xr.Dataset:
    """As `evaluate`, for `count` years that come a few at a time, so that memory stays flat."""
    capital = _capital_by_node(solution)
    results = []
    done = failed = 0
    for weather in parts:
        network = with_weather(solution, weather.drop_vars("weight", errors="ignore"), hourly=True)
        _warn_of_design_years(network, solution)
        lift_planning_limits(network)
        markups = allow_lost_load(network, value_of_lost_load)
        dispatched = dispatch(network, threads=threads)
        names = weather.indexes["scenario"].astype(str)
        results.append(measure(dispatched, markups, capital).sel(scenario=list(names)))
        del network, dispatched
        gc.collect()  # A network refers to itself, so it would linger with all its series.
        done += len(names)
        failed += int(np.count_nonzero(unserved(results[-1])))
        logger.info("Dispatched %d of %d years; %d fell short.", done, count, failed)
    return join(results).assign_attrs(foresight=FORESIGHT, value_of_lost_load=value_of_lost_load)


def years_at_once(solution: pypsa.Network, threads: int | None, span: int) -> int:
    """How many scenarios of `span` years to dispatch together: the same number for each thread."""
    node_years = solution.buses["node"].nunique() * span
    with start_workers(threads) as workers:
        each = NODE_YEARS_AT_ONCE // (node_years * workers.threads)
        return workers.threads * max(each, 1)


def measure(dispatched: pypsa.Network, markups: pd.Series, capital: pd.Series) -> xr.Dataset:
    """The figures of each scenario of a network that was dispatched after `allow_lost_load`."""
    voll = _voll_by_node(dispatched, markups, capital.index)
    hours = len(dispatched.snapshots)
    span = years_spanned(dispatched)
    output = dispatched.generators_t.p.sum() / span
    countries = divided_countries(dispatched)
    years = []
    for scenario, operation in read_operations(dispatched):
        year = measure_shortfalls(operation, capital.index, dispatched.snapshots, countries)
        if span > 1:
            totals = [name for name, array in year.data_vars.items() if "event" not in array.dims]
            year = year.assign(year[totals] / span)
        overstated = markups @ output[scenario][markups.index]
        cost = dispatched.meta["dispatch"]["cost"][scenario] - overstated
        years.append(_with_costs(year, cost, capital, voll).expand_dims(scenario=[scenario]))
    result = join(years)
    for name, array in result.data_vars.items():
        if not np.issubdtype(array.dtype, np.datetime64):
            # Not `units`: xarray would read hours back as a duration.
            array.attrs["unit"] = _unit(str(name))
    return result.assign_attrs(hours=hours, years_per_scenario=span)


def _warn_of_design_years(network: pypsa.Network, solution: pypsa.Network) -> None:
    """By their weather, since a name such as design-0 is the same for every seed."""
    designed_for = _mean_availability(solution)
    tested = _mean_availability(network)
    if designed_for.empty or not tested.columns.equals(designed_for.columns):
        return
    is_close = np.isclose(tested.to_numpy()[:, None], designed_for.to_numpy(), rtol=1e-7, atol=0)
    seen = tested.index[is_close.all(axis=2).any(axis=1)]
    if len(seen):
        logger.warning(
            "The design was made for the weather of %s, which is no test of it. Sample other years"
            " with stream='evaluation'.",
            ", ".join(seen),
        )


def _mean_availability(network: pypsa.Network) -> pd.DataFrame:
    """(scenario, generator) for the generators that follow the weather."""
    generators = first_scenario(network, "Generator")
    if "profile" not in generators or not network.has_scenarios:
        return pd.DataFrame()
    plants = generators.index[~generators["profile"].fillna("").isin(["", "load"])]
    means = network.generators_t.p_max_pu.mean()
    return means[means.index.isin(plants, level="name")].unstack("name")


def _voll_by_node(network: pypsa.Network, markups: pd.Series, nodes: pd.Index) -> pd.DataFrame:
    """(node, carrier) EUR/MWh that unserved energy adds to the cost."""
    generators = first_scenario(network, "Generator")
    node_of_bus = first_scenario(network, "Bus")["node"]
    cost = generators["marginal_cost"].sub(markups, fill_value=0.0)
    voll = pd.DataFrame(0.0, index=nodes, columns=list(UNSERVED))
    for carrier, label in UNSERVED.items():
        for name, bus in generators.loc[generators["carrier"] == label, "bus"].items():
            voll.loc[node_of_bus[bus], carrier] = cost[name]
    return voll


def _with_costs(
    year: xr.Dataset, cost: float, capital: pd.Series, voll: pd.DataFrame
) -> xr.Dataset:
    """`year` with its whole `cost`, and each node's part of it."""
    lost_electricity = year["unserved_electricity"] * voll["electricity"].to_numpy()
    lost_hydrogen = year["unserved_hydrogen"] * voll["hydrogen"].to_numpy()
    lost = lost_electricity + lost_hydrogen
    # Where fuel is made is a tie as well, so running costs are shared by demand.
    demand = year["electricity_demand"] + year["hydrogen_demand"]
    running = (cost - capital.sum() - lost.sum()) * demand / demand.sum()
    return year.assign(
        node_cost=lost + running + capital.to_numpy(), lost_load_cost=lost.sum(), cost=cost
    )


def _unit(variable: str) -> str:
    if "cost" in variable:
        return "EUR"
    return "h" if "hours" in variable else "MWh"


def unserved(result: xr.Dataset) -> xr.DataArray:
    """MWh of electricity and hydrogen in each scenario."""
    return (result["unserved_electricity"] + result["unserved_hydrogen"]).sum("node")


def _capital_by_node(solution: pypsa.Network) -> pd.Series:
    """EUR of new capacity; the two ends of an edge pay half each."""
    node = first_scenario(solution, "Bus")["node"]
    capital = pd.Series(0.0, pd.Index(sorted(set(node)), name="node"))
    for component, rows in costs(solution).dropna(subset="capital").groupby("component"):
        assets = first_scenario(solution, component).loc[rows["name"]]
        sides = ["bus"] if "bus" in assets else ["bus0", "bus1"]
        for side in sides:
            paid = rows["capital"].groupby(node.loc[assets[side]].to_numpy()).sum()
            capital = capital.add(paid / len(sides), fill_value=0.0)
    return capital


def _require_design(solution: pypsa.Network) -> None:
    if not isinstance(solution, pypsa.Network):
        raise InputError(
            f"Expected a solved pypsa.Network, not {type(solution).__name__}. Open a file with"
            " pypsa.Network(path)."
        )
    if "node" not in solution.buses or "node" not in solution.loads:
        raise InputError(
            "This network was not built from an h2grid config, so nothing says which weather its"
            " generators and loads follow. Evaluate a solution from results/<run>/solution.nc."
        )
    if not solution.is_solved:
        raise InputError("This network has no capacities to evaluate. Solve it first.")
    hours = solution.snapshot_weightings["objective"] * years_spanned(solution)
    if not np.allclose(hours, step_hours(solution)):
        raise InputError(
            "This network's snapshots are weighted other than by their length, so its costs are not"
            " those of a year. Restore the weights that h2grid gave them."
        )


def _require_years(weather: xr.Dataset) -> None:
    dimensions = ("scenario", "time", "country")
    if not isinstance(weather, xr.Dataset) or not set(dimensions) <= set(weather.indexes):
        raise InputError(
            f"Expected weather as a Dataset with the coordinates {', '.join(dimensions)}, such as"
            " h2grid.open_weather().sample(100, stream='evaluation')."
        )
    names = weather.indexes["scenario"].astype(str)
    if names.empty or names.has_duplicates:
        raise InputError("The weather needs one scenario or more, each with a name of its own.")
