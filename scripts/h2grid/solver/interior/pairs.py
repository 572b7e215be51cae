"""Kernels on complementary pairs: the room to a limit, and that limit's dual.

The method drives every product `room * dual` to zero. All arrays here are flat.
"""

from typing import NamedTuple

import numpy as np

from h2grid.solver.interior.compiled import kernel
from h2grid.solver.model import Floats


class Pairs(NamedTuple):
    """Values, or a direction. Until a direction is solved, `dual` holds its target products."""

    room: Floats
    dual: Floats


PREDICT, CORRECT, RECENTRE = range(3)


class Aim(NamedTuple):
    """What a Newton direction is to achieve."""

    kind: int
    centre: float = 0.0  # the product that every pair should reach
    primal: float = 1.0  # step lengths at which the last direction is examined
    dual: float = 1.0
    low: float = 0.1
    high: float = 10.0


@kernel
def part(pairs: Pairs, start: int, stop: int) -> Pairs:
    return Pairs(pairs.room[start:stop], pairs.dual[start:stop])


@kernel
def set_targets(aim: Aim, at: Pairs, last: Pairs, emphasis: Floats, out: Floats) -> None:
    kind, centre, primal, dual = aim[:4]
    if kind == PREDICT:
        out[:] = 0.0
    elif kind == CORRECT:  # Mehrotra: the centre, less the predictor's second-order error
        for i in range(len(out)):
            out[i] = centre * emphasis[i] - primal * dual * last.room[i] * last.dual[i]
    else:  # Gondzio: the last targets, moved to rein in the outliers of a longer step
        for i in range(len(out)):
            room, price, d_room, d_price = at.room[i], at.dual[i], last.room[i], last.dual[i]
            product = (room + primal * d_room) * (price + dual * d_price)
            goal = centre * emphasis[i]
            change = min(max(product, aim.low * goal), aim.high * goal) - product
            out[i] = room * (price + d_price) + price * d_room + max(change, -aim.high * goal)


@kernel
def complete(at: Pairs, step: Pairs, totals: Floats) -> None:
    """Replace the targets in `step` by the change in the duals.

    `totals` gathers the fastest relative fall of a room and of a dual, and the three sums that give the
    total product after a step of any length.
    """
    by_primal, by_dual, by_both = totals[2:]
    # Positive floats sort as their bits do, and only a maximum of integers is vectorised.
    falls = totals.view(np.int64)
    primal_fall, dual_fall = falls[0], falls[1]
    for i in range(len(at.room)):
        room, price, d_room = at.room[i], at.dual[i], step.room[i]
        inverse = 1.0 / (room * price)
        room_rate = d_room * price * inverse
        price_rate = step.dual[i] * inverse - room_rate - 1.0
        d_price = price_rate * price
        step.dual[i] = d_price
        primal_fall = max(primal_fall, np.float64(-room_rate).view(np.int64))
        dual_fall = max(dual_fall, np.float64(-price_rate).view(np.int64))
        by_primal += d_room * price
        by_dual += room * d_price
        by_both += d_room * d_price
    falls[0], falls[1] = primal_fall, dual_fall
    totals[2], totals[3], totals[4] = by_primal, by_dual, by_both


@kernel
def advance(at: Pairs, step: Pairs, primal: float, dual: float) -> float:
    """Take the step and return the total product."""
    total = 0.0
    for i in range(len(at.room)):
        room = at.room[i] + primal * step.room[i]
        price = at.dual[i] + dual * step.dual[i]
        at.room[i], at.dual[i] = room, price
        total += room * price
    return total
