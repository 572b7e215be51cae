"""Figures of the hourly dispatch."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pypsa

from h2grid.network.demand import UNSERVED
from h2grid.network.static import first_scenario
from h2grid.palette import colour
from h2grid.report.places import ELECTRIC_CARRIERS, HYDROGEN_CARRIERS, bus_nodes
from h2grid.report.style import caption, compact, new_figure, plain, scale

VISIBLE = 1e-4  # of the largest flow
MOST_SCENARIOS = 50
MOST_LEVELS = 100_000  # points in the figure of storage

_DASHES = ("solid", "dash", "dot", "dashdot")
_DAY_MS = 86_400_000
_PERIODS = {"Day": (1, "day"), "Week": (7, "day"), "Month": (1, "month")}


def electricity_balance(
    solution: pypsa.Network, scenario: str | None = None, node: str | None = None
) -> pd.DataFrame:
    """MW into the electricity buses of `node`, or of all, by carrier. Each hour sums to zero.

    The column `load` is negative, and `line` is the net import.
    """
    electric = _electric_buses(solution)
    chosen = electric.index if node is None else electric.index[electric == node]
    flows: dict[str, Any] = {}
    for component, static, port, attribute, sign in _ports(solution):
        at_bus = static[static[port].isin(chosen)]
        carrier = at_bus.get("carrier", pd.Series("", at_bus.index)).replace("", component)
        if component == "Load":
            carrier[:] = "load"
        elif port != "bus":
            carrier[at_bus[["bus0", "bus1"]].isin(electric.index).all(axis=1)] = "line"
        power = sign * _hourly(solution, component, attribute, scenario, at_bus.index)
        for name, columns in at_bus.groupby(carrier, sort=False).groups.items():
            flows[name] = flows.get(name, 0.0) + power[columns].to_numpy().sum(axis=1)
    return pd.DataFrame(flows, solution.snapshots)


def electric_nodes(network: pypsa.Network) -> list[str]:
    return list(_electric_buses(network).unique())


def _electric_buses(network: pypsa.Network) -> pd.Series:
    """Their nodes. If no carrier is known as electricity, all buses count."""
    electric = first_scenario(network, "Bus")["carrier"].isin(ELECTRIC_CARRIERS)
    return bus_nodes(network)[electric | (not electric.any())]


def _ports(network: pypsa.Network) -> Iterator[tuple[str, pd.DataFrame, str, str, Any]]:
    for component in ("Generator", "StorageUnit", "Store", "Load"):
        yield (
            component,
            first_scenario(network, component),
            "bus",
            "p",
            1 - 2 * (component == "Load"),
        )
    for component in ("Link", "Line", "Transformer"):
        static = first_scenario(network, component)
        for port in static.filter(regex=r"^bus\d+$"):
            yield component, static, port, port.replace("bus", "p"), -1


def _hourly(
    network: pypsa.Network, component: str, attribute: str, scenario: str | None, names: pd.Index
) -> pd.DataFrame:
    """A result of `names`. PyPSA's files leave out series that are all zero."""
    table = network.components[component].dynamic.get(attribute, pd.DataFrame())
    if table.empty:
        return pd.DataFrame(0.0, network.snapshots, names)
    if network.has_scenarios:
        scenario = network.scenarios[0] if scenario is None else scenario
        labels = pd.MultiIndex.from_product([[scenario], names])
        return table.reindex(columns=labels, fill_value=0.0).set_axis(names, axis=1)
    return table.reindex(columns=names, fill_value=0.0)


def balance_figure(balance: pd.DataFrame, title: str, daily: bool = False) -> go.Figure:
    """An `electricity_balance`: supply above the axis, other use below it, and load as a line."""
    flows = balance.drop(columns="load", errors="ignore")
    flows = flows[sorted(flows, key=lambda carrier: carrier in UNSERVED.values())]  # on top
    parts = {"supply": flows.clip(lower=0), "use": flows.clip(upper=0)}
    load = -balance.get("load", pd.Series(0.0, balance.index))
    if daily:
        parts = {side: part.resample("D").mean().dropna() for side, part in parts.items()}
        load = load.resample("D").mean().dropna()
    peak = parts["supply"].sum(axis=1).max()
    divisor, unit = scale(peak, "MW")
    figure = new_figure(title, "", f"{'Daily mean power' if daily else 'Power'} ({unit})")
    x = _time_axis(figure, load.index, zoom=not daily)
    for side, part in parts.items():
        for carrier, power in part.loc[:, part.abs().max() > VISIBLE * peak].items():
            figure.add_scatter(
                **x,
                y=compact(power.mask(power.abs() < VISIBLE * peak, 0.0) / divisor),
                name=plain(_flow_name(carrier, side, flows[carrier], VISIBLE * peak)),
                stackgroup=side,
                mode="lines",
                line={"width": 0, "color": colour(carrier)},
                fillcolor=colour(carrier),
            )
    line = {"color": colour("load"), "width": 1.3}
    figure.add_scatter(**x, y=compact(load / divisor), name="Load", mode="lines", line=line)
    return figure.update_layout(hovermode="x unified", showlegend=True, legend_traceorder="normal")


def _flow_name(carrier: str, side: str, power: pd.Series, visible: float) -> str:
    if carrier == "line":
        return "Net import" if side == "supply" else "Net export"
    both_ways = power.min() < -visible and power.max() > visible
    return caption(carrier) + (", charging" if both_ways and side == "use" else "")


def hydrogen_figure(solution: pypsa.Network) -> go.Figure | None:
    """Stored hydrogen in each scenario, or None if the network stores none."""
    stores, buses = first_scenario(solution, "Store"), first_scenario(solution, "Bus")
    names = stores.index[stores["bus"].isin(buses.index[buses["carrier"].isin(HYDROGEN_CARRIERS)])]
    if names.empty:
        return None
    scenarios = scenario_names(solution)[:MOST_SCENARIOS]
    levels = [_hourly(solution, "Store", "e", name, names).sum(axis=1) for name in scenarios]
    stride = 1 + len(levels) * len(solution.snapshots) // MOST_LEVELS
    capacity = stores.loc[names, "e_nom_opt"].sum()
    divisor, unit = scale(levels if np.isinf(capacity) else capacity, "MWh")
    title = "Stored hydrogen, all nodes together"
    if len(scenarios) < len(solution.scenarios):
        title += f", in the first {len(scenarios)} scenarios"
    figure = new_figure(title, "", f"Stored hydrogen ({unit})", yaxis_rangemode="tozero")
    x = _time_axis(figure, solution.snapshots[::stride], zoom=True)
    for number, (scenario, level) in enumerate(zip(scenarios, levels, strict=True)):
        figure.add_scatter(
            **x,
            y=compact(level.iloc[::stride] / divisor),
            name=plain(scenario or "Stored"),
            mode="lines",
            opacity=1 - 0.75 * number / len(scenarios),
            line={"color": colour("hydrogen_storage"), "width": 1.6, "dash": _DASHES[number % 4]},
        )
    if np.isfinite(capacity):
        full = np.full(len(solution.snapshots[::stride]), capacity / divisor, np.float32)
        line = {"color": colour("load"), "width": 1}
        figure.add_scatter(**x, y=full, name="Capacity", mode="lines", line=line)
    return figure.update_layout(hovermode="x unified")


def scenario_names(solution: pypsa.Network) -> list[str | None]:
    """With `design-2` before `design-10`; one None if there are no scenarios."""
    return sorted(solution.scenarios, key=lambda name: (len(str(name)), str(name))) or [None]


def _time_axis(figure: go.Figure, time: pd.Index, zoom: bool) -> dict[str, Any]:
    """Set up the axis, and give the x of a trace on it."""
    if not isinstance(time, pd.DatetimeIndex) or len(time) < 2:
        figure.update_xaxes(title_text="Snapshot (number)")
        return {"x": np.arange(len(time))}
    figure.update_xaxes(type="date", title_text="Time (UTC)", range=[time[0], time[-1]])
    if time[0].year == time[-1].year:  # Scenarios share a calendar, whose year would mislead.
        figure.update_xaxes(
            hoverformat="%-d %b %H:%M" if zoom else "%-d %b",
            tickformatstops=[
                {"dtickrange": [None, _DAY_MS - 1], "value": "%H:%M\n%-d %b"},
                {"dtickrange": [_DAY_MS, None], "value": "%-d %b"},
            ],
        )
    if zoom:
        buttons = [{"label": k, "count": n, "step": step} for k, (n, step) in _PERIODS.items()]
        selector = {"buttons": [*buttons, {"label": "All", "step": "all"}], "y": 1.01}
        figure.update_layout(xaxis_rangeselector=selector, margin_t=76, height=430)
    steps = np.unique(np.diff(time) / np.timedelta64(1, "ms"))
    return {"x0": time[0].isoformat(), "dx": steps[0]} if len(steps) == 1 else {"x": time}
