"""Kernels for one Newton step: they eliminate dispatch from the equations and recover it.

Arrays are (variable, step) or (row, step), so that every inner loop runs along time.
"""

from typing import NamedTuple

import numpy as np

from h2grid.solver.interior.balance import deduct, series, value
from h2grid.solver.interior.compiled import kernel
from h2grid.solver.model import Entries, Floats, Ints, Scenario

# The room, relative to a typical flow, given to a variable whose limits meet, as solar at night.
SLIVER = 1e-13


class Point(NamedTuple):
    """Each (variable, step). The method drives each room times its dual to zero."""

    dispatch: Floats
    below: Floats  # room to the lower limit
    above: Floats
    floor_dual: Floats
    roof_dual: Floats


class Slopes(NamedTuple):
    """The barrier problem linearised at a point, each (variable, step)."""

    response: Floats  # change in dispatch per change in its value; theta in docs/solver.md
    follow: Floats  # change in dispatch per change in its asset's size
    move: Floats  # change in dispatch, leaving out what follows the size


@kernel
def linearise(
    entries: Entries,
    scenario: Scenario,
    at: Point,
    target: Floats,
    power: float,
    out: Slopes,
    rows: Floats,
) -> Floats:
    """Fill in the slopes, with the move to `target` at unchanged prices, and deduct it from `rows`.

    `out.move` holds the reduced costs on entry.
    Returns the curvature and the pull that each variable gives its asset's size, (2, variable).
    """
    on_size = np.zeros((2, len(at.dispatch)))
    for v in range(len(at.dispatch)):
        below, above, floor_dual, roof_dual = (
            at.below[v],
            at.above[v],
            at.floor_dual[v],
            at.roof_dual[v],
        )
        lower, upper = series(scenario.lower, v), series(scenario.upper, v)
        response, follow, move = out.response[v], out.follow[v], out.move[v]
        dispatch, curvature, pull = at.dispatch[v], 0.0, 0.0
        for t in range(len(target)):
            response[t] = 1.0 / (floor_dual[t] * above[t] + roof_dual[t] * below[t])
        for t in range(len(target)):
            width = upper[t] - lower[t]
            outward = target[t] * (floor_dual[t] + roof_dual[t]) - roof_dual[t] * move[t] * below[t]
            curvature += width * width * floor_dual[t] * roof_dual[t] * response[t]
            pull += width * outward * response[t] - lower[t] * move[t]
            follow[t] = lower[t] + width * roof_dual[t] * below[t] * response[t]
        for t in range(len(target)):
            both = below[t] * above[t]
            # A flow far from both limits would respond so freely as to drown the rest of its rows.
            reach = (power + 3 * min(abs(dispatch[t]), 30 * power)) ** 2
            damped = response[t] * reach / (reach + 0.1 * target[t] * both * response[t])
            move[t] = (target[t] * (above[t] - below[t]) - move[t] * both) * damped
            response[t] = both * damped
        on_size[0, v], on_size[1, v] = curvature, pull
        deduct(entries, scenario.coefficient, v, move, rows)
    return on_size


@kernel
def size_value(
    entries: Entries, scenario: Scenario, follow: Floats, sized: Ints, price: Floats
) -> Floats:
    """What a unit of size earns at these prices through each of the `sized` variables."""
    earned, worth = np.zeros(len(follow)), np.empty(follow.shape[1])
    for v in sized:
        value(entries, scenario.coefficient, v, price, worth)
        share, total = follow[v], 0.0
        for t in range(len(worth)):
            total += share[t] * worth[t]
        earned[v] = total
    return earned


@kernel
def deduct_growth(
    entries: Entries, scenario: Scenario, follow: Floats, growth: Floats, rows: Floats
) -> None:
    """Deduct the dispatch that follows a change in sizes."""
    flow = np.empty(follow.shape[1])
    for v in range(len(follow)):
        share, change = follow[v], growth[v]
        if change != 0.0:
            for t in range(len(flow)):
                flow[t] = share[t] * change
            deduct(entries, scenario.coefficient, v, flow, rows)


@kernel
def respond(
    entries: Entries, scenario: Scenario, slopes: Slopes, price: Floats, rows: Floats
) -> None:
    """Add the response to a change in prices to the move, and deduct it from `rows`."""
    flow = np.empty(price.shape[1])
    for v in range(len(slopes.move)):
        value(entries, scenario.coefficient, v, price, flow)
        move, response = slopes.move[v], slopes.response[v]
        for t in range(len(flow)):
            flow[t] *= response[t]
            move[t] += flow[t]
        deduct(entries, scenario.coefficient, v, flow, rows)


@kernel
def advance(
    scenario: Scenario,
    at: Point,
    slopes: Slopes,
    size: Floats,
    growth: Floats,
    target: Floats,
    primal: float,
    dual: float,
    kept: float,
    power: float,
) -> float:
    """Take the step, in which each room and dual keeps `kept` of its value at least.

    Returns the total product.
    """
    product, steps = 0.0, len(target)
    d_below, d_above, widths = np.empty(steps), np.empty(steps), np.empty(steps)
    for v in range(len(at.dispatch)):
        lower, upper, change = series(scenario.lower, v), series(scenario.upper, v), growth[v]
        move, follow, dispatch = slopes.move[v], slopes.follow[v], at.dispatch[v]
        below, above, floor_dual, roof_dual = (
            at.below[v],
            at.above[v],
            at.floor_dual[v],
            at.roof_dual[v],
        )
        for t in range(steps):
            d_below[t] = move[t] + (follow[t] - lower[t]) * change
            d_above[t] = (upper[t] - follow[t]) * change - move[t]
        _step_dual(floor_dual, below, d_below, target, dual, kept)
        _step_dual(roof_dual, above, d_above, target, dual, kept)
        # With more arrays in one loop, the compiler would not turn it into vector code.
        extent = size[v]
        for t in range(steps):
            widths[t] = max((upper[t] - lower[t]) * extent, 2 * SLIVER * power)
        _step_rooms(below, above, d_below, d_above, widths, primal, kept)
        for t in range(steps):
            from_floor, from_roof = lower[t] * extent + below[t], upper[t] * extent - above[t]
            dispatch[t] = from_floor if below[t] < above[t] else from_roof
        for t in range(steps):
            product += below[t] * floor_dual[t] + above[t] * roof_dual[t]
    return product


@kernel
def _step_rooms(
    below: Floats,
    above: Floats,
    d_below: Floats,
    d_above: Floats,
    width: Floats,
    length: float,
    kept: float,
) -> None:
    for t in range(len(below)):
        share = kept * min(1.0, width[t] / (below[t] + above[t]))
        down = max(below[t] + length * d_below[t], share * below[t])
        up = max(above[t] + length * d_above[t], share * above[t])
        # The smaller room is the more exact, so all else is measured from its limit.
        near = min(down, up, 0.5 * width[t])
        far = width[t] - near
        below[t], above[t] = (near, far) if down < up else (far, near)


@kernel
def _step_dual(
    dual: Floats, room: Floats, d_room: Floats, target: Floats, length: float, kept: float
) -> None:
    for t in range(len(dual)):
        whole = (target[t] - dual[t] * d_room[t]) / room[t]
        dual[t] = max(dual[t] + length * (whole - dual[t]), kept * dual[t])
