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
from h2grid.adequacy.shortfalls import measure_shortfalls
from h2grid.adequacy.summary import FORESIGHT
from h2grid.config.adequacy import VALUE_OF_LOST_LOAD
from h2grid.errors import InputError
from h2grid.network.demand import UNSERVED
from h2grid.network.static import first_scenario
from h2grid.network.weather import with_weather
from h2grid.results.tables import costs
from h2grid.solver.operation import dispatch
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

    `weather` holds `wind`, `solar` and `load` on (scenario, time, country), as a weather model's
    `sample` gives them. Unserved energy costs what the solution's run set, or else
    `value_of_lost_load` EUR/MWh. The result holds, in MWh, hours and EUR:

    - on (scenario, node): `electricity_demand`, `hydrogen_demand`, `unserved_electricity`,
      `unserved_hydrogen`, `loss_of_load_hours`, `scarcity_hours` and `node_cost`;
    - on scenario: `system_loss_of_load_hours`, `system_scarcity_hours`, `cost` (new capacity,
      operation and lost load) and `lost_load_cost`;
    - for each scenario's ten largest events: `event_start`, `event_peak`, `event_end`,
      `event_unserved_electricity` and `event_unserved_hydrogen`.
    """
    if not (isinstance(value_of_lost_load, Real) and 0 < float(value_of_lost_load) < math.inf):
        raise InputError(f"value_of_lost_load is {value_of_lost_load!r}. Give EUR/MWh above 0.")
    _require_design(solution)
    _require_years(weather)
    count = weather.sizes["scenario"]
    size = years_at_once(solution, threads)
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
    results, done, failed = [], 0, 0
    for weather in parts:
        network = with_weather(solution, weather.drop_vars("weight", errors="ignore"))
        markups = allow_lost_load(network, value_of_lost_load)
        dispatched = dispatch(network, threads=threads)
        names = weather.indexes["scenario"].astype(str)
        results.append(measure(dispatched, markups, capital).sel(scenario=list(names)))
        del network, dispatched
        gc.collect()  # A network refers to itself, so it would linger with all its series.
        done, failed = done + len(names), failed + int((unserved(results[-1]) > 0).sum())
        logger.info("Dispatched %d of %d years; %d fell short.", done, count, failed)
    return join(results).assign_attrs(
        foresight=FORESIGHT, hours=len(solution.snapshots), value_of_lost_load=value_of_lost_load
    )


def years_at_once(solution: pypsa.Network, threads: int | None) -> int:
    """How many years to dispatch together: the same number for each thread."""
    with start_workers(threads) as workers:
        each = NODE_YEARS_AT_ONCE // (solution.buses["node"].nunique() * workers.threads)
        return workers.threads * max(each, 1)


def measure(dispatched: pypsa.Network, markups: pd.Series, capital: pd.Series) -> xr.Dataset:
    """The figures of each scenario of a network that was dispatched after `allow_lost_load`."""
    generators = first_scenario(dispatched, "Generator")
    shedding = generators[generators["carrier"].isin(UNSERVED.values())]
    nodes, years = capital.index, []
    value = shedding["marginal_cost"] - markups.reindex(shedding.index, fill_value=0.0)
    place = first_scenario(dispatched, "Bus")["node"].loc[shedding["bus"]].to_numpy()
    values = value.groupby([shedding["carrier"], place]).first()
    output = dispatched.generators_t.p.sum()
    for scenario, operation in read_operations(dispatched):
        year, energy = measure_shortfalls(operation, nodes, dispatched.snapshots), output[scenario]
        total = dispatched.meta["dispatch"]["cost"][scenario] - markups @ energy[markups.index]
        lost = sum(
            year[f"unserved_{carrier}"] * [values.get((label, node), 0.0) for node in nodes]
            for carrier, label in UNSERVED.items()
        )
        # Where fuel is made is a tie as well, so running costs are shared by demand.
        demand = year["electricity_demand"] + year["hydrogen_demand"]
        running = (total - capital.sum() - np.sum(lost)) * demand / demand.sum()
        figures = {"node_cost": lost + running + capital.to_numpy(), "lost_load_cost": np.sum(lost)}
        years.append(year.assign(**figures, cost=total).expand_dims(scenario=[scenario]))
    result = join(years)
    for name in map(str, result):
        array = result[name]
        if array.dtype.kind != "M":
            # Not `units`: xarray would read hours back as a duration.
            array.attrs["unit"] = "EUR" if "cost" in name else "h" if "hours" in name else "MWh"
    return result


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
    if (solution.snapshot_weightings != 1).any(axis=None):
        raise InputError("Only an hourly solution can be evaluated. Set snapshot weights to 1.")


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
