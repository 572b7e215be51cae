"""Adding side constraints to a model, and the objectives that are built from them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from h2grid.solver.programme.arrays import Floats, Label, Profiles
from h2grid.solver.programme.constraints import NO_SCENARIO, Constraints, Sums
from h2grid.solver.programme.model import ACCOUNT, Assets, Model

# Where there is a choice, a balance should break before a side constraint: it is easier to explain.
PRECEDENCE = 10.0
# The prices for being under and over the limit.
SENSES = {"<=": (0.0, np.inf), ">=": (np.inf, 0.0), "==": (np.inf, np.inf)}


@dataclass
class Constraint:
    label: Label
    limit: float
    prices: tuple[float, float]  # see SENSES
    scenario: int = NO_SCENARIO
    offset: float = 0.0  # the constant terms of the left-hand side
    on_capacity: dict[int, float] = field(default_factory=dict)  # by asset
    on_dispatch: dict[int, Floats] = field(default_factory=dict)  # by variable, (step,)


def no_constraints(assets: int) -> Constraints:
    none = np.zeros(0)
    return Constraints([], np.zeros(0, np.int64), np.zeros((0, assets)), *[none] * 6)


def no_sums(steps: int) -> Sums:
    return Sums(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, steps)))


def constrained(model: Model, own: list[Constraint], shared: Sequence[Constraint] = ()) -> Model:
    """The model with each rank's `own` constraints, and with those that all ranks give alike."""
    old = model.constraints
    by_rank = model.ranks.each([(len(model.scenarios), _table(model, own))])
    firsts = np.cumsum([0, *(count for count, _ in by_rank)])
    tables = [old]
    for first, (_, table) in zip(firsts, by_rank, strict=False):
        number = (table.scenario + first - firsts[model.ranks.rank]) % firsts[-1]
        is_sum = table.scenario != NO_SCENARIO
        tables.append(replace(table, scenario=np.where(is_sum, number, NO_SCENARIO)))
    constraints = Constraints.joined([*tables, _table(model, shared)])

    scenarios = []
    for number, scenario in enumerate(model.scenarios):
        rows = enumerate((c for c in own if c.scenario == number), start=len(old.of(number)))
        terms = [(row, *term) for row, c in rows for term in c.on_dispatch.items()]
        sums = Sums(
            constraint=np.array([*scenario.sums.constraint, *(t[0] for t in terms)], np.int64),
            variable=np.array([*scenario.sums.variable, *(t[1] for t in terms)], np.int64),
            coefficient=np.vstack([scenario.sums.coefficient, *(t[2] for t in terms)]),
        )
        scenarios.append(scenario._replace(sums=sums))
    return replace(model, constraints=constraints, scenarios=scenarios)


def _table(model: Model, added: Sequence[Constraint]) -> Constraints:
    on_capacity = np.zeros((len(added), len(model.assets.labels)))
    for row, constraint in zip(on_capacity, added, strict=True):
        row[list(constraint.on_capacity)] = list(constraint.on_capacity.values())
    energy = model.energy
    magnitudes = np.array([_magnitudes(model, energy, c) for c in added]).reshape(-1, 2)
    return Constraints(
        labels=[c.label for c in added],
        scenario=np.array([c.scenario for c in added], np.int64),
        on_capacity=on_capacity,
        limit=np.array([c.limit - c.offset for c in added], float),
        stated_limit=np.array([c.limit for c in added], float),
        under_price=np.array([c.prices[0] for c in added], float),
        over_price=np.array([c.prices[1] for c in added], float),
        resolution=magnitudes[:, 0],
        mwh_per_unit=magnitudes[:, 1],
    )


def _magnitudes(model: Model, energy: float, constraint: Constraint) -> tuple[float, float]:
    """See `Constraints.resolution` and `Constraints.mwh_per_unit`."""
    on_dispatch = [np.abs(series) for series in constraint.on_dispatch.values() if series.any()]
    if on_dispatch:
        weight = model.scenarios[constraint.scenario].weight.mean()
        whole_horizon = max(series.sum() for series in on_dispatch)
        one_step = min(series.max() for series in on_dispatch)
        return model.power * whole_horizon, PRECEDENCE * weight / one_step
    largest = max(map(abs, constraint.on_capacity.values()), default=0.0) or 1.0
    return model.power * largest, PRECEDENCE * energy / model.power / largest


def with_cvar(
    model: Model,
    names: list[str | None],
    probability: Floats,
    constant: Floats,
    alpha: float,
    omega: float,
) -> Model:
    """The model that counts `omega` of its operating cost at that cost's conditional value at risk.

    CVaR exceeds the expected cost by the least that the pinball loss around a threshold can be, and
    that threshold is the value at risk. So the costs stay as they are, and each scenario pays for
    its distance from the threshold. `constant` is each one's weighted cost that no variable bears.
    """
    if alpha == 0 or omega == 0:
        return model
    typical = model.typical_cost
    reaches = [typical + _cost_reach(model, n) + abs(constant[n]) for n in range(len(names))]
    reach = float(model.ranks.max(max(reaches / probability)))
    threshold = len(model.assets.labels) - 1
    model = _with_account(model, "value at risk", reach)
    added = [
        Constraint(
            label=Label(ACCOUNT, "CVaR", "cvar", names[number]),
            limit=-constant[number] / chance,
            prices=(omega * chance, omega * chance * alpha / (1 - alpha)),
            scenario=number,
            on_capacity={threshold: -1.0},
            on_dispatch={v: cost / chance for v, cost in _running_costs(model, number).items()},
        )
        for number, chance in enumerate(probability)
    ]
    return constrained(model, added)


def costless(model: Model) -> Model:
    """The model in which nothing has a price, and only the hard constraints are left."""
    model = model.keeping(model.constraints.is_hard)
    nothing = np.zeros(len(model.variables), np.int64)
    return replace(
        model,
        assets=replace(model.assets, cost=np.zeros_like(model.assets.cost)),
        scenarios=[
            s._replace(cost=Profiles(np.zeros((1, len(s.hours))), nothing)) for s in model.scenarios
        ],
        constant=0.0,
    )


def _running_costs(model: Model, number: int) -> dict[int, Floats]:
    cost = model.scenarios[number].cost
    return {v: cost.of(v) for v in range(len(model.variables)) if cost.of(v).any()}


def _cost_reach(model: Model, number: int) -> float:
    """EUR; the most that a scenario's operating cost can be either side of zero."""
    scenario, reach = model.scenarios[number], 0.0
    for variable, cost in _running_costs(model, number).items():
        limit = np.maximum(np.abs(scenario.lower.of(variable)), np.abs(scenario.upper.of(variable)))
        reach += np.abs(cost) @ limit * model.assets.maximum[model.asset[variable]]
    return float(reach)


def _with_account(model: Model, name: str, reach: float) -> Model:
    """The model with an amount of money within +-`reach` as one more asset, before the slack's."""
    assets = model.assets
    place = len(assets.labels) - 1

    def inserted(values: np.ndarray, value: float) -> np.ndarray:
        return np.insert(values, place, value, axis=-1)

    return replace(
        model,
        asset=np.where(model.asset == place, place + 1, model.asset),
        assets=Assets(
            labels=[*assets.labels[:-1], Label(ACCOUNT, name), assets.labels[-1]],
            cost=inserted(assets.cost, 0.0),
            minimum=inserted(assets.minimum, -reach),
            maximum=inserted(assets.maximum, reach),
            unit=inserted(assets.unit, 0.0),
            uses_big_m=inserted(assets.uses_big_m, False),
        ),
        constraints=replace(
            model.constraints, on_capacity=inserted(model.constraints.on_capacity, 0.0)
        ),
    )
