"""Kernels on complementary pairs: the room to a limit, and that limit's dual.

The method drives every product `room * dual` to zero. All arrays here are flat.
"""

from typing import NamedTuple

from h2grid.solver.interior.compiled import kernel
from h2grid.solver.model import Floats


class Pairs(NamedTuple):
    """Values, or a direction. Until a direction is solved, `dual` holds its target products."""

    room: Floats
    dual: Floats


@kernel
def aim_corrector(predictor: Pairs, centre: float, trust: float, out: Pairs) -> None:
    """Mehrotra's targets: the centre, less the predictor's second-order error."""
    room, dual, target = predictor.room, predictor.dual, out.dual
    for i in range(len(room)):
        target[i] = centre - trust * room[i] * dual[i]


@kernel
def aim_recentring(
    at: Pairs, step: Pairs, primal: float, dual: float, centre: float, out: Pairs
) -> None:
    """Gondzio's targets: those of `step`, moved to rein in the outliers of a longer step."""
    for i in range(len(at.room)):
        room, price, d_room, d_price = at.room[i], at.dual[i], step.room[i], step.dual[i]
        product = (room + primal * d_room) * (price + dual * d_price)
        change = min(max(product, 0.1 * centre), 10 * centre) - product
        out.dual[i] = room * (price + d_price) + price * d_room + max(change, -10 * centre)


@kernel
def complete(at: Pairs, step: Pairs) -> tuple[float, float, float, float, float]:
    """Replace the targets in `step` by the change in the duals.

    Returns the fastest relative fall of a room and of a dual, and the three sums that give the
    total product after a step of any length.
    """
    primal_fall = dual_fall = by_primal = by_dual = by_both = 0.0
    for i in range(len(at.room)):
        room, price, d_room = at.room[i], at.dual[i], step.room[i]
        inverse = 1.0 / (room * price)
        room_rate = d_room * price * inverse
        price_rate = step.dual[i] * inverse - room_rate - 1.0
        d_price = price_rate * price
        step.dual[i] = d_price
        primal_fall = -room_rate if -room_rate > primal_fall else primal_fall
        dual_fall = -price_rate if -price_rate > dual_fall else dual_fall
        by_primal += d_room * price
        by_dual += room * d_price
        by_both += d_room * d_price
    return primal_fall, dual_fall, by_primal, by_dual, by_both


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
