"""Kernels that eliminate dispatch from the Newton equations, and recover it afterwards.

Arrays are (variable, step) or (row, step), so that every inner loop runs along time. Pairs come
flat, in the order (variable, limit, step), with the lower limit first.
"""

from typing import NamedTuple

import numpy as np

from h2grid.solver.interior.compiled import kernel
from h2grid.solver.interior.pairs import Aim, Pairs, complete, part, set_targets
from h2grid.solver.model import Entries, Floats, Ints, Profiles, Scenario


class Slopes(NamedTuple):
    """The barrier problem linearised at the current point, each (variable, step)."""

    reduced_cost: Floats
    response: Floats  # change in dispatch per change in its value; theta in docs/solver.md
    follow: Floats  # change in dispatch per change in its asset's size


@kernel
def series(profiles: Profiles, index: int) -> Floats:
    return profiles.distinct[profiles.which[index]]


@kernel
def limits(flat: Floats, variable: int, steps: int) -> tuple[Floats, Floats]:
    start = 2 * variable * steps
    return flat[start : start + steps], flat[start + steps : start + 2 * steps]


@kernel
def value(entries: Entries, table: Profiles, variable: int, price: Floats, out: Floats) -> None:
    """What a unit of one variable earns at the rows' prices."""
    out[:] = 0.0
    for entry in range(entries.start[variable], entries.start[variable + 1]):
        lag, coefficient, row = entries.lag[entry], series(table, entry), price[entries.row[entry]]
        if lag:
            out[-1] += coefficient[0] * row[0]
        coefficient, row = coefficient[lag:], row[lag:]
        for t in range(len(row)):
            out[t] += coefficient[t] * row[t]


@kernel
def deduct(entries: Entries, table: Profiles, variable: int, flow: Floats, rows: Floats) -> None:
    """Subtract what one variable's flow supplies from the rows."""
    for entry in range(entries.start[variable], entries.start[variable + 1]):
        lag, coefficient, row = entries.lag[entry], series(table, entry), rows[entries.row[entry]]
        if lag:
            row[0] -= coefficient[0] * flow[-1]
        coefficient, row = coefficient[lag:], row[lag:]
        for t in range(len(row)):
            row[t] -= coefficient[t] * flow[t]


@kernel
def imbalance(entries: Entries, scenario: Scenario, dispatch: Floats) -> Floats:
    """Demand less supply, (row, step)."""
    rows = scenario.demand.copy()
    for variable in range(len(dispatch)):
        deduct(entries, scenario.coefficient, variable, dispatch[variable], rows)
    return rows


@kernel
def best_response(entries: Entries, scenario: Scenario, price: Floats, reduced: Floats) -> Floats:
    """Fill in reduced costs; return each variable's least net cost per unit of its asset's size."""
    least = np.zeros(len(reduced))
    for variable in range(len(reduced)):
        net, cost = reduced[variable], series(scenario.cost, variable)
        lower, upper = series(scenario.lower, variable), series(scenario.upper, variable)
        value(entries, scenario.coefficient, variable, price, net)
        total = 0.0
        for t in range(len(net)):
            net[t] = cost[t] - net[t]
            total += net[t] * (lower[t] if net[t] > 0 else upper[t])
        least[variable] = total
    return least


@kernel
def linearise(scenario: Scenario, at: Pairs, dispatch: Floats, out: Slopes) -> tuple[float, Floats]:
    """Fill in the slopes; return the cost, and the curvature that each variable gives its asset."""
    variables, steps = dispatch.shape
    curvature, cost = np.zeros(variables), 0.0
    for variable in range(variables):
        below, above = limits(at.room, variable, steps)
        floor_dual, roof_dual = limits(at.dual, variable, steps)
        lower, upper = series(scenario.lower, variable), series(scenario.upper, variable)
        response, follow = out.response[variable], out.follow[variable]
        flow, unit_cost = dispatch[variable], series(scenario.cost, variable)
        total = 0.0
        for t in range(steps):
            scale = 1.0 / (floor_dual[t] * above[t] + roof_dual[t] * below[t])
            width = upper[t] - lower[t]
            response[t] = below[t] * above[t] * scale
            follow[t] = lower[t] + width * roof_dual[t] * below[t] * scale
            total += width * width * floor_dual[t] * roof_dual[t] * scale
            cost += unit_cost[t] * flow[t]
        curvature[variable] = total
    return cost, curvature


@kernel
def eliminate(
    entries: Entries,
    scenario: Scenario,
    slopes: Slopes,
    aim: Aim,
    emphasis: Floats,
    at: Pairs,
    last: Pairs,
    step: Pairs,
    rows: Floats,
) -> Floats:
    """Move dispatch towards the targets at unchanged prices and sizes, and deduct it from `rows`.

    The move is left in the lower half of `step.room`. Returns each variable's pull on its size.
    """
    variables, steps = slopes.follow.shape
    pull = np.zeros(variables)
    for variable in range(variables):
        start, stop = 2 * variable * steps, 2 * (variable + 1) * steps
        set_targets(
            aim, part(at, start, stop), part(last, start, stop), emphasis, step.dual[start:stop]
        )
        below, above = limits(at.room, variable, steps)
        floor_dual, roof_dual = limits(at.dual, variable, steps)
        floor_aim, roof_aim = limits(step.dual, variable, steps)
        lower, upper = series(scenario.lower, variable), series(scenario.upper, variable)
        reduced, move = slopes.reduced_cost[variable], limits(step.room, variable, steps)[0]
        total = 0.0
        for t in range(steps):
            scale = 1.0 / (floor_dual[t] * above[t] + roof_dual[t] * below[t])
            roof_net = roof_aim[t] + reduced[t] * above[t]
            move[t] = (floor_aim[t] * above[t] - roof_net * below[t]) * scale
            outward = roof_dual[t] * (floor_aim[t] - reduced[t] * below[t])
            outward += floor_dual[t] * roof_aim[t]
            total += (upper[t] - lower[t]) * outward * scale - lower[t] * reduced[t]
        pull[variable] = total
        deduct(entries, scenario.coefficient, variable, move, rows)
    return pull


@kernel
def size_value(
    entries: Entries, scenario: Scenario, follow: Floats, sized: Ints, price: Floats
) -> Floats:
    """What a unit of size earns at these prices through each of the `sized` variables."""
    earned, worth = np.zeros(len(follow)), np.empty(follow.shape[1])
    for variable in sized:
        value(entries, scenario.coefficient, variable, price, worth)
        share, total = follow[variable], 0.0
        for t in range(len(worth)):
            total += share[t] * worth[t]
        earned[variable] = total
    return earned


@kernel
def deduct_growth(
    entries: Entries, scenario: Scenario, follow: Floats, growth: Floats, rows: Floats
) -> None:
    """Deduct the dispatch that follows a change in sizes."""
    flow = np.empty(follow.shape[1])
    for variable in range(len(follow)):
        share, change = follow[variable], growth[variable]
        if change != 0.0:
            for t in range(len(flow)):
                flow[t] = share[t] * change
            deduct(entries, scenario.coefficient, variable, flow, rows)


@kernel
def recover(
    entries: Entries,
    scenario: Scenario,
    slopes: Slopes,
    price: Floats,
    growth: Floats,
    at: Pairs,
    step: Pairs,
) -> Floats:
    """Complete the move of `eliminate` for these changes in prices and sizes; see `complete`."""
    variables, steps = slopes.follow.shape
    worth, totals = np.empty(steps), np.zeros(5)
    for variable in range(variables):
        value(entries, scenario.coefficient, variable, price, worth)
        below, above = limits(step.room, variable, steps)
        lower, upper = series(scenario.lower, variable), series(scenario.upper, variable)
        response, follow, change = (
            slopes.response[variable],
            slopes.follow[variable],
            growth[variable],
        )
        for t in range(steps):
            move = below[t] + response[t] * worth[t]
            below[t] = move + (follow[t] - lower[t]) * change
            above[t] = (upper[t] - follow[t]) * change - move
        start, stop = 2 * variable * steps, 2 * (variable + 1) * steps
        complete(part(at, start, stop), part(step, start, stop), totals)
    return totals


@kernel
def move_dispatch(
    scenario: Scenario, step: Pairs, growth: Floats, length: float, dispatch: Floats
) -> None:
    variables, steps = dispatch.shape
    for variable in range(variables):
        below = limits(step.room, variable, steps)[0]
        lower, flow, change = series(scenario.lower, variable), dispatch[variable], growth[variable]
        for t in range(steps):
            flow[t] += length * (below[t] + lower[t] * change)


@kernel
def respond(
    entries: Entries, scenario: Scenario, response: Floats, price: Floats, step: Pairs, rows: Floats
) -> None:
    """Add the response to these prices to the move of `eliminate`, and deduct it from `rows`."""
    variables, steps = response.shape
    flow = np.empty(steps)
    for variable in range(variables):
        value(entries, scenario.coefficient, variable, price, flow)
        move, slope = limits(step.room, variable, steps)[0], response[variable]
        for t in range(steps):
            flow[t] *= slope[t]
            move[t] += flow[t]
        deduct(entries, scenario.coefficient, variable, flow, rows)
