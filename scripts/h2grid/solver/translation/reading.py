"""From a PyPSA network to the model."""

import copy
import itertools
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pypsa

from h2grid.config.capacity_constraints import CapacityConstraint
from h2grid.errors import InputError
from h2grid.ranks import ALONE, Ranks
from h2grid.solver.programme.arrays import Label, Profiles
from h2grid.solver.programme.extension import constrained, no_constraints, no_sums, with_cvar
from h2grid.solver.programme.model import SLACK, Assets, Entries, Model, Scenario
from h2grid.solver.translation.assets import read_assets
from h2grid.solver.translation.equations import Equations, Series, Variable, bus, equations
from h2grid.solver.translation.items import Item, read_items, scenario_names
from h2grid.solver.translation.loops import PASSIVE, read_loops
from h2grid.solver.translation.side_constraints import Reader, among_capacities
from h2grid.solver.translation.support import require_numbers, require_support

# A flow that the network does not limit is limited to this many times the peak load.
BIG_M = 1e4


def own_copy(network: pypsa.Network) -> pypsa.Network:
    """A checked copy to write results to."""
    if not isinstance(network, pypsa.Network):
        raise InputError(
            f"Expected a pypsa.Network, not {type(network).__name__}."
            " Open a file with pypsa.Network(path)."
        )
    require_numbers(network)
    # A linopy model from an earlier `optimize()` cannot be copied and is not wanted.
    return copy.deepcopy(network, {id(network._model): None})


def read_model(
    network: pypsa.Network,
    capacity_constraints: dict[str, CapacityConstraint] | None = None,
    ranks: Ranks = ALONE,
) -> Model:
    """Read a network that the caller owns, since PyPSA's derived columns are filled in.

    With several ranks it holds this rank's scenarios, at the weights that they have among all.
    """
    if any(len(network.components[kind].static) for kind in (*PASSIVE, "GlobalConstraint")):
        network.calculate_dependent_values()  # impedances from types, and carriers from buses
    require_support(network, ranks)
    systems = equations(network, read_items(network), read_loops(network), ranks)
    model = _without_side_constraints(network, _without_idle_variables(systems, ranks), ranks)
    side_constraints = [
        constraint
        for number, system in enumerate(systems)
        for constraint in Reader(network, model, number, system).all()
    ]
    given = among_capacities(network, model, capacity_constraints or {})
    model = constrained(model, side_constraints, list(given))
    if network.risk_preference:
        probability = np.array([system.probability for system in systems])
        constant = np.array([system.constant for system in systems])
        model = with_cvar(
            model, scenario_names(network), probability, constant, **network.risk_preference
        )
    return model


def _without_side_constraints(
    network: pypsa.Network, systems: list[Equations], ranks: Ranks
) -> Model:
    rows = _rows(network, systems[0])
    power, peak = _load_levels(systems, ranks)
    assets, owners, existing = read_assets(network, systems, BIG_M * peak, ranks)
    slack = _slack_variables(systems, ranks)
    variables = systems[0].variables + slack
    return Model(
        rows=rows,
        variables=[variable.label for variable in variables],
        asset=np.array([*owners, *[len(assets.labels) - 1] * len(slack)], dtype=np.int64),
        entries=_entries(variables, rows),
        assets=assets,
        scenarios=[_scenario(system, slack, rows, assets, owners) for system in systems],
        constraints=no_constraints(len(assets.labels)),
        constant=sum(ranks.each(system.constant for system in systems)) - existing,
        existing=existing,
        power=power,
        big_m=BIG_M * peak,
        ranks=ranks,
    )


def _without_idle_variables(systems: list[Equations], ranks: Ranks) -> list[Equations]:
    """Leave out flows that are zero by their limits, such as the pump of a plain reservoir."""

    def matters(v: Variable) -> bool:
        # An extendable asset has a cost even if it cannot run, and a branch has a shadow price.
        priced = v.attribute in ("p", "p0") and v.item.extendable
        priced |= v.item.label.component in PASSIVE or v.set_point is not None
        return bool(priced or v.carries is not None or np.any(v.lower) or np.any(v.upper))

    versions = zip(*(system.variables for system in systems), strict=True)
    used = ranks.max(np.array([any(map(matters, each)) for each in versions], bool))
    return [
        replace(system, variables=list(itertools.compress(system.variables, used)))
        for system in systems
    ]


def _rows(network: pypsa.Network, system: Equations) -> list[Label]:
    buses = [bus(name) for name in network.buses.index.get_level_values(-1).unique()]
    users = {row: v.item.label for v in system.variables for row, _ in v.supplies}
    rows = list(dict.fromkeys([*buses, *users, *system.demand]))
    for row in rows[len(buses) :]:
        if row.component == "Bus":
            raise InputError(
                f"{users.get(row, 'A Load')} is attached to {row}, which does not exist."
                " Add the bus or correct the name."
            )
    return rows


def _load_levels(systems: list[Equations], ranks: Ranks) -> tuple[float, float]:
    """A typical flow, and the most that the rows call for in any step, in MW.

    Tolerances refer to the first, so it leaves out inflows and initial levels, which may be huge.
    """
    called = [sum(map(np.abs, s.demand.values()), np.zeros_like(s.hours)) for s in systems]
    capacities = [v.item.nominal() for v in systems[0].variables if v.carries is None]
    largest = max((capacity for capacity in capacities if 0 < capacity < np.inf), default=1.0)
    loads = ranks.each(np.mean(system.load) for system in systems)
    power = float(np.mean(loads)) or ranks.of_one(lambda: largest)
    return power, max(float(ranks.max(np.max(called))), power)


def _slack_variables(systems: list[Equations], ranks: Ranks) -> list[Variable]:
    """A shortfall or a surplus for each row that cannot always balance by itself.

    With these, leaving every other variable as near to zero as it may be is feasible.
    """
    needed: dict[tuple[Label, float], None] = {}
    for system in systems:
        reserve: dict[tuple[Label, float], Series] = {}
        for v in system.variables:
            if np.any(v.lower > 0) or np.any(v.upper < 0):
                needed |= {(row, sign): None for row, _ in v.supplies for sign in (1.0, -1.0)}
            elif len(v.supplies) == 1 and v.carries is None:
                row, share = v.supplies[0]
                fixed = 0.0 if v.item.extendable else min(v.item.nominal(), 1e300)
                reach = share * v.upper * (v.own_capacity or fixed)
                for sign in (1.0, -1.0):
                    reserve[row, sign] = np.maximum(reserve.get((row, sign), 0.0), sign * reach)
        for row, demand in system.demand.items():
            for sign in (1.0, -1.0):
                # A reserve that is given as a share of its peak may be off in the last digit.
                if np.any(sign * demand > (1 + 1e-14) * reserve.get((row, sign), 0.0)):
                    needed[row, sign] = None
    return [
        Variable(
            Item(SLACK, row.name, {}, {}),
            "shortfall" if sign > 0 else "surplus",
            0.0,
            1.0,
            0.0,
            [(row, sign)],
        )
        for row, sign in dict.fromkeys(ranks.each(needed))
    ]


def _terms(variable: Variable) -> list[tuple[Label, int, Series]]:
    terms = [(row, 0, share) for row, share in variable.supplies]
    return terms if variable.carries is None else [*terms, (terms[0][0], 1, variable.carries)]


def _entries(variables: list[Variable], rows: list[Label]) -> Entries:
    position = {row: number for number, row in enumerate(rows)}
    terms = [_terms(variable) for variable in variables]
    flat = [term for some in terms for term in some]
    return Entries(
        start=np.cumsum([0, *map(len, terms)], dtype=np.int64),
        row=np.array([position[row] for row, _, _ in flat], dtype=np.int64),
        lag=np.array([lag for _, lag, _ in flat], dtype=np.int64),
    )


def _scenario(
    system: Equations, slack: list[Variable], rows: list[Label], assets: Assets, owners: list[int]
) -> Scenario:
    steps = len(system.hours)

    def profiles(series: Iterable[Series]) -> Profiles:
        seen: dict[float | bytes, int] = {}
        distinct: list[np.ndarray] = []
        which = []
        for one in series:
            key = one.tobytes() if np.ndim(one) else float(one)  # type: ignore[union-attr]
            if key not in seen:
                seen[key] = len(distinct)
                distinct.append(np.broadcast_to(one, steps))
            which.append(seen[key])
        return Profiles(np.array(distinct, float).reshape(-1, steps), np.array(which, np.int64))

    variables = [*map(_per_shared_capacity, system.variables, assets.maximum[owners]), *slack]
    for v in variables:
        if np.any(v.lower > v.upper):
            raise InputError(
                f"{v.item.label} has a lower limit above its upper limit."
                " Check its *_min_pu and *_max_pu."
            )
    return Scenario(
        hours=system.hours,
        weight=system.weight,
        demand=profiles(system.demand.get(row, 0.0) for row in rows).dense(),
        coefficient=profiles(share for v in variables for _, _, share in _terms(v)),
        lower=profiles(v.lower for v in variables),
        upper=profiles(v.upper for v in variables),
        cost=profiles(v.cost * system.weight for v in variables),
        sums=no_sums(steps),
    )


def _per_shared_capacity(variable: Variable, capacity: float) -> Variable:
    """A fixed capacity may differ between scenarios; the asset has the largest."""
    item = variable.item
    if variable.own_capacity or item.extendable or item.nominal() >= capacity:
        return variable
    share = item.nominal() / capacity
    return replace(variable, lower=variable.lower * share, upper=variable.upper * share)
