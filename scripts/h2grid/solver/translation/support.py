"""What the structured solver models. Everything else in a network is refused by name."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
import pypsa
from pypsa.components import Components

from h2grid.errors import InputError, UnsupportedError
from h2grid.ranks import Ranks

NOMINAL = {
    "Generator": "p_nom",
    "Link": "p_nom",
    "Store": "e_nom",
    "StorageUnit": "p_nom",
    "Line": "s_nom",
    "Transformer": "s_nom",
}
# These have no attribute that could be overlooked.
_DESCRIPTIVE = {
    "Bus",
    "Carrier",
    "GlobalConstraint",
    "LineType",
    "TransformerType",
    "Shape",
    "SubNetwork",
    "ShuntImpedance",
}
_MODELLED = re.compile(
    r"bus\d*|active|[pes]_nom(_mod|_extendable|_min|_max|_set)?|[pes]_(min|max)_pu|efficiency\w*"
    r"|(capital|overnight|fom|marginal|spill)_cost|marginal_cost_storage|discount_rate|lifetime"
    r"|standing_loss|e_initial|e_cyclic|state_of_charge_initial|cyclic_state_of_charge"
    r"|max_hours|inflow|x|r|num_parallel|length|type|e_sum_(min|max)"
    r"|(p|e|state_of_charge|p_dispatch|p_store)_set|model|tap_(ratio|side|position)|phase_shift"
)
# Without investment periods, unit commitment and delays, PyPSA ignores these too.
_INERT = re.compile(
    r"name|carrier|control|q_set|build_year|weight|terrain_factor|g|b|\w+_per_period|p_init"
    r"|(start_up|shut_down|stand_by)_cost|(min_)?(up|down)_time(_before)?|maintenance_\w+"
    r"|cyclic_delay\d*|v_ang_min"
)
_MODELLED_IN = {"sign": {"Load", "Generator"}}
# NaN means "not set" in these.
_OPTIONAL = re.compile(r"\w+_set|overnight_cost|discount_rate|lifetime|length")
_MAY_BE_INFINITE = re.compile(r"[pes]_nom(_max)?|e_sum_(min|max)|x|r")


def require_support(network: pypsa.Network, ranks: Ranks) -> None:
    own = list(unsupported(network))
    if found := dict.fromkeys([*ranks.each(own), *_differing_structure(network, ranks)]):
        raise UnsupportedError(
            f"The structured solver does not model {'; '.join(found)}. Remove this from the"
            " network, or use the general path: method 'pypsa' (solve.method in the config)."
        )


def unsupported(network: pypsa.Network) -> Iterator[str]:
    if network.has_investment_periods:
        yield "investment periods"
    if len(limited := network.global_constraints["investment_period"].dropna().index):
        yield f"investment_period of GlobalConstraint {_some(limited)}"
    if (network.snapshot_weightings[["objective", "stores"]] <= 0).any(axis=None):
        yield "snapshot weights that are zero or negative"
    for component in network.components:
        if component.static.empty or component.name in _DESCRIPTIVE:
            continue
        if component.name not in {*NOMINAL, "Load"}:
            yield f"{component.name} {_some(component.static.index)}"
            continue
        for attribute, curves in component.piecewise.items():
            if not curves.empty:
                yield f"a piecewise {attribute} of a {component.name}"
        for attribute in _inputs(component):
            if _modelled(component, attribute) or _INERT.fullmatch(attribute):
                continue
            if len(changed := _changed(component, attribute)):
                yield f"{attribute} of {component.name} {_some(changed)}"


def require_numbers(network: pypsa.Network) -> None:
    """Refuse NaN, which PyPSA would turn into zero demand or a missing limit."""
    if not len(network.snapshots) or network.buses.empty:
        raise InputError("The network has no snapshots or no buses. Add some.")
    if not np.isfinite(network.snapshot_weightings.to_numpy(float)).all():
        raise InputError("A snapshot weight is NaN or infinite. Give each snapshot a number.")
    if network.has_scenarios and not (network.scenario_weightings["weight"] > 0).all():
        raise InputError("A scenario's weight is not positive. Remove the scenario or weight it.")
    for name in (*NOMINAL, "Load"):
        component = network.components[name]
        for attribute in _suspects(component):
            is_optional = _OPTIONAL.fullmatch(attribute) and name != "Load"
            if _modelled(component, attribute) and not is_optional:
                _require_finite(component, attribute, network.snapshots)
    units = network.components["StorageUnit"]
    if len(units.static):
        efficiency = network.get_switchable_as_dense("StorageUnit", "efficiency_dispatch")
        if len(lossy := efficiency.columns[(efficiency == 0).any() & units.static["active"]]):
            raise InputError(
                f"efficiency_dispatch of StorageUnit {_some(lossy)} is 0, and its output is divided"
                " by that. To keep it from dispatching, set p_max_pu to 0."
            )


def _suspects(component: Components) -> list[str]:
    """The inputs that vary in time, or are not finite throughout."""
    if component.static.empty:
        return []
    numbers = component.static.select_dtypes(float)
    suspects = set(numbers.columns[~np.isfinite(numbers.to_numpy()).all(axis=0)])
    suspects |= {name for name, series in component.dynamic.items() if len(series.columns)}
    return [attribute for attribute in _inputs(component) if attribute in suspects]


def _require_finite(component: Components, attribute: str, snapshots: pd.Index) -> None:
    def refuse(label: object, place: str) -> InputError:
        scenario, name = label if isinstance(label, tuple) else (None, label)
        place += "" if scenario is None else f" in scenario {scenario!r}"
        return InputError(
            f"{attribute} of {component.name} {name!r} is NaN or infinite{place}."
            " Give it a value; a missing one is not taken to be zero."
        )

    active = component.static["active"].to_numpy(bool)
    static = component.static[attribute][active]
    series = component.dynamic.get(attribute)
    if series is not None and len(series.columns):
        series = series.loc[:, series.columns.isin(static.index)]
        values = series.reindex(snapshots).to_numpy(float)
        if not np.isfinite(values).all():
            step, column = np.argwhere(~np.isfinite(values))[0]
            raise refuse(series.columns[column], f" at {snapshots[step]}")
        static = static[~static.index.isin(series.columns)]
    if port := re.fullmatch(r"efficiency(\d+)", attribute):
        static = static[component.static.loc[static.index, f"bus{port[1]}"].fillna("") != ""]
    if not pd.api.types.is_float_dtype(static):
        return
    wrong = static.isna() if _MAY_BE_INFINITE.fullmatch(attribute) else ~np.isfinite(static)
    if wrong.any() and attribute in ("p_min_pu", "p_max_pu"):
        wrong &= ~_is_unlimited(component).reindex(wrong.index)
    if wrong.any():
        raise refuse(wrong.idxmax(), "")


def _is_unlimited(component: Components) -> pd.Series:
    """Fixed Generators and Links whose infinite limits per unit stand for an infinite capacity."""
    static = component.static
    varying = component.dynamic["p_min_pu"].columns.append(component.dynamic["p_max_pu"].columns)
    unlimited = (static["p_max_pu"] == np.inf) & static["p_min_pu"].isin([0.0, -np.inf])
    is_fixed = ~static["p_nom_extendable"] & (static["p_nom"] > 0)
    return unlimited & is_fixed & ~static.index.isin(varying) & (component.name != "StorageUnit")


def _inputs(component: Components) -> list[str]:
    defaults = component.defaults
    known = [
        a for a in defaults.index[defaults.status.str.startswith("Input")] if a in component.static
    ]
    ports = [a for a in component.static if re.fullmatch(r"(efficiency|delay)\d+", a)]
    return list(dict.fromkeys(known + ports))


def _modelled(component: Components, attribute: str) -> bool:
    return bool(_MODELLED.fullmatch(attribute)) or component.name in _MODELLED_IN.get(attribute, ())


def _changed(component: Components, attribute: str) -> pd.Index:
    """The components in which an attribute is not at its default."""
    default = component.defaults["default"].get(attribute, 0)
    static, series = component.static[attribute], component.dynamic.get(attribute)
    changed = static.index[static.notna() & (static != default)]
    if series is not None and len(series.columns):
        changed = changed.append(series.columns[(series.notna() & (series != default)).any()])
    return changed[component.static["active"].reindex(changed, fill_value=False).to_numpy(bool)]


def _differing_structure(network: pypsa.Network, ranks: Ranks) -> Iterator[str]:
    shared = r"^(bus\d*|active|[pes]_nom_(extendable|mod)|[xr]_pu_eff)$"
    for kind in ("Load", *NOMINAL) if network.has_scenarios else ():
        static = network.components[kind].static.filter(regex=shared)
        if len(static):
            everywhere = pd.concat(ranks.each([static]))
            for attribute, variants in everywhere.groupby(level="name").nunique().items():
                if (variants > 1).any():
                    names = _some(variants.index[variants > 1])
                    yield f"{attribute} of {kind} {names} differing between scenarios"


def _some(index: pd.Index) -> str:
    names = index.get_level_values(-1).unique()
    more = f" and {len(names) - 3} more" if len(names) > 3 else ""
    return ", ".join(repr(name) for name in names[:3]) + more
