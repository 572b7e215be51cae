"""What adequacy figures refer to: the whole system, each node, and each country of several nodes.

Energy adds up over nodes. Hours do not, as two nodes may go short in the same one, so a result
holds them for each kind of place.
"""

import pandas as pd
import pypsa
import xarray as xr

from h2grid.network.static import first_scenario

WHOLE_SYSTEM = ""  # in the column `node`, where no name can be blank
_WHOLE_COUNTRY = " (all nodes)"  # nor hold brackets
_HOURS = ("loss_of_load_hours", "scarcity_hours")


def divided_countries(network: pypsa.Network) -> pd.Series:
    """By node, its country if that has other nodes too."""
    buses = first_scenario(network, "Bus")
    if "country" not in buses:
        return pd.Series(dtype=str)
    country = buses[buses["country"].fillna("") != ""].groupby("node")["country"].first()
    return country[country.duplicated(keep=False)]


def places(result: xr.Dataset) -> list[str]:
    """All but the whole system."""
    countries = result.indexes.get("country", [])
    return [*result.indexes["node"], *(f"{country}{_WHOLE_COUNTRY}" for country in countries)]


def at_place(result: xr.Dataset, place: str) -> xr.Dataset:
    """The variables that a result has for a node, for any place."""
    if place == WHOLE_SYSTEM:
        hours = {name: result[f"system_{name}"] for name in _HOURS}
        return result.sum("node").assign(hours | {"node_cost": result["cost"]})
    if not place.endswith(_WHOLE_COUNTRY):
        return result.sel(node=place)
    country = result.sel(country=place.removesuffix(_WHOLE_COUNTRY))
    nodes = country.isel(node=country["node_country"] == country["country"])
    return nodes.sum("node").assign({name: country[f"country_{name}"] for name in _HOURS})
