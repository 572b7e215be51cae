"""Static tables, whether a network has scenarios or not."""

import pandas as pd
import pypsa


def first_scenario(network: pypsa.Network, component: str) -> pd.DataFrame:
    """The static table of `component` by name: capacities are the same in every scenario."""
    static = network.components[component].static
    if "scenario" not in static.index.names:
        return static
    return static[static.index.get_level_values(0) == network.scenarios[0]].droplevel(0)
