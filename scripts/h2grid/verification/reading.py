"""From a network to its scenarios' tables, with the values that PyPSA derives before it solves."""

import numpy as np
import pypsa

from h2grid.errors import InputError
from h2grid.ranks import ALONE, Ranks
from h2grid.verification.tables import NOMINAL, PASSIVE_BRANCHES, Columns, Floats, Scenario, Table


def read_scenarios(network: pypsa.Network, ranks: Ranks = ALONE) -> list[Scenario]:
    """One for each scenario, or a single one without a name. The network is not changed."""
    kinds = ("Bus", "Carrier", "GlobalConstraint", "Load", *NOMINAL)
    columns = {kind: Columns(network, kind) for kind in kinds if len(network.c[kind].static)}
    weights = network.scenario_weightings["weight"] if network.has_scenarios else {None: 1.0}
    scenarios = [
        Scenario(network, columns, name, weight, ranks) for name, weight in weights.items()
    ]
    for scenario in scenarios:
        for table in scenario.each(*PASSIVE_BRANCHES):
            _apply_standard_types(network, table)
        for table in scenario.each("Generator", "Link"):
            _restate_infinite_limits(table)
    return scenarios


def _restate_infinite_limits(table: Table) -> None:
    """A fixed capacity with infinite limits per unit is the same as an infinite one."""
    if not np.isinf(table.number("p_max_pu")).any():
        return
    lower = table.series("p_min_pu")
    upper = table.series("p_max_pu")
    open_ended = ((lower == 0) | np.isinf(lower)) & np.isinf(upper)
    unlimited = open_ended.all(axis=1, keepdims=True) & ~table.extendable & (table.nominal() > 0)
    table.derived["p_nom"] = np.where(unlimited, np.inf, table.nominal())
    for attribute in ("p_min_pu", "p_max_pu"):
        own = table.number(attribute)
        table.derived[attribute] = np.where(unlimited, np.sign(own), own)


def _apply_standard_types(network: pypsa.Network, table: Table) -> None:
    names = table.text("type")
    typed = names != ""
    if not typed.any():
        return
    catalogue = network.c[f"{table.kind}Type"].static
    if catalogue.index.nlevels > 1:
        catalogue = catalogue.xs(catalogue.index[0][0])
    places = catalogue.index.get_indexer(names)
    unknown = typed & (places < 0)
    if unknown.any():
        raise InputError(
            f"{table.kind} {table.names[unknown][0]!r} has the type {names[unknown][0]!r}, which"
            " does not exist. Add the type or correct the name."
        )

    def standard(attribute: str) -> Floats:
        return catalogue[attribute].to_numpy(float)[places, None]

    circuits = table.number("num_parallel")
    with np.errstate(divide="ignore", invalid="ignore"):
        if table.kind == "Line":
            length = table.number("length")
            values = {part: standard(f"{part}_per_length") * length / circuits for part in "rx"}
        else:
            resistance = standard("vscr") / 100
            taps = table.number("tap_position") - standard("tap_neutral")
            values = {
                "r": resistance / circuits,
                "x": np.sqrt((standard("vsc") / 100) ** 2 - resistance**2) / circuits,
                "tap_ratio": 1 + taps * standard("tap_step") / 100,
                "s_nom": standard("s_nom"),
                "phase_shift": standard("phase_shift"),
            }
    for attribute, value in values.items():
        table.derived[attribute] = np.where(typed[:, None], value, table.number(attribute))
