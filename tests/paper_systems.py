"""Designs and weather so simple that their shortfalls can be worked out on paper."""

import xarray as xr
from systems import made_up_weather, run_config

from h2grid.network.build import build_network

HOURS = 72
OFF = {"enabled": False}


def fixed(capacity, **settings):
    return {"existing_capacity": capacity, "extendable": False, **settings}


def windy_but_for(lulls):
    """Full wind and flat load; `lulls` maps a year's name to {(country, hour): wind}."""
    weather = xr.ones_like(made_up_weather(["DE", "FR"], HOURS, list(lulls)))
    for name, hours in lulls.items():
        for (country, hour), wind in hours.items():
            weather["wind"].loc[name, weather["time"][hour], country] = wind
    return weather


def paper_design(loads, line=0, hydrogen_share=0, settings=None, **technologies):
    """400 MW of wind at each node, and whatever else is given."""
    unused = dict.fromkeys(["solar", "electrolyser", "fuel_cell", "hydrogen_storage"], OFF)
    settings = {"demand": {}} | (settings or {})
    nodes = [{"name": name, "mean_load": load} for name, load in loads.items()]
    config = run_config(
        hours=HOURS,
        nodes=settings.pop("nodes", nodes),
        demand={"hydrogen_share": hydrogen_share} | settings.pop("demand"),
        technologies=unused | {"wind": fixed(400)} | technologies,
        lines=fixed(line, edges=[{"from": "DE", "to": "FR"}] if line else []),
        pipes={"edges": []},
        **settings,
    )
    network = build_network(config, windy_but_for({"easy": {}}))
    # Nothing is extendable, so the design is known without a solve.
    for table in (network.generators, network.links, network.storage_units):
        table["p_nom_opt"] = table["p_nom"]
    network.stores["e_nom_opt"] = network.stores["e_nom"]
    network._objective = 0.0
    return network


def hydrogen_chain(stored, output):
    return {
        "electrolyser": fixed(300),
        "hydrogen_storage": fixed(stored / 0.75),
        "fuel_cell": fixed(output / 0.75),
    }
