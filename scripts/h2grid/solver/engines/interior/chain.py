"""Kernels for the storage rows: a block tridiagonal Cholesky factor of one stretch of steps.

Think of the rows as nodes of a resistor network. The levels that a row holds at the end of a step
are a conductance `tie` to the same row in the next step. Ties can exceed all else by 1e13, so the
usual update, tie - tie^2 / (tie + rest), would cancel to noise. We carry `rest` by itself and use
the equal form tie * rest / (tie + rest), which subtracts nothing.

Indices are unsigned where that spares the compiler the test for negative ones.
"""

from typing import NamedTuple

import numpy as np

from h2grid.solver.engines.interior.lanes import (
    LANES,
    empty,
    load,
    padded,
    prefetch,
    spread,
    store,
    total,
    zeros,
)
from h2grid.solver.engines.interior.local import DAMPING
from h2grid.solver.engines.interior.schedule import Schedule
from h2grid.solver.programme.arrays import Floats, Ints, Profiles
from h2grid.solver.programme.balance import series
from h2grid.solver.programme.compiled import inlined, kernel

# Rows are worked on in fours, whose sums the processor can take side by side.
PANEL = 4
TILE = 16
# The factor is fetched from memory this many steps before it is needed.
AHEAD = 2
# Stands in for a zero that would be divided by.
TINY = 1e-100


class Chain(NamedTuple):
    tie: Floats  # (storage row, step)
    ratio: Floats  # (storage row, step) a level's weight in the next step's row over its own
    leftover: Floats  # (storage row, step) what remains where a row's levels differ in ratio
    coupling: Floats  # (step, padded storage row) ratio times tie
    # The inverse of each block's Cholesky factor: (step, panel x lanes up to the diagonal x row).
    inverse: Floats


def packed_size(size: int) -> int:
    return sum(PANEL * padded(first + PANEL) for first in range(0, size, PANEL))


def empty_chain(size: int, steps: int) -> Chain:
    tie, ratio, leftover = np.empty((3, size, steps))
    return Chain(tie, ratio, leftover, zeros(steps, padded(size)), empty(steps, packed_size(size)))


@kernel
def tie_steps(plan: Schedule, table: Profiles, theta: Floats, chain: Chain) -> None:
    steps = theta.shape[1]
    chain.tie[:] = TINY
    chain.ratio[:] = 0.0
    chain.leftover[:] = 0.0
    for n in range(len(plan.levels)):
        row = plan.levels[n, 0]
        scaling = theta[plan.levels[n, 1]]
        now = series(table, plan.levels[n, 2])
        then = series(table, plan.levels[n, 2] + 1)[1:]
        tie, ratio, leftover = chain.tie[row], chain.ratio[row], chain.leftover[row]
        for t in range(steps - 1):
            # A running weighted mean and variance of the ratio, over the row's levels.
            own = scaling[t] * now[t] * now[t]
            deviation = -then[t] / now[t] - ratio[t]
            share = own / (tie[t] + own)
            leftover[t] += tie[t] * share * deviation * deviation
            ratio[t] += share * deviation
            tie[t] += own


@kernel
def factor(
    plan: Schedule, slots: Floats, start: int, chain: Chain, block: Floats, transfer: Floats
) -> None:
    """Eliminate the steps from `start`. `block` carries what each passes on to the next.

    Sets `transfer`, (step x row, row), to the matrices that take a solution one step back.
    """
    size, width = len(chain.tie), len(block)
    tie, rest = np.empty(size), np.empty(size)
    below = zeros(1, width)
    for t in range(slots.shape[1]):
        step = start + t
        for n in range(len(plan.block)):
            term = slots[np.uint64(plan.block[n, 0]), t]
            block[np.uint64(plan.block[n, 1]), np.uint64(plan.block[n, 2])] += term
        for i in range(size):
            tie[i] = chain.tie[i, step]
            chain.coupling[step, i] = chain.ratio[i, step] * tie[i]
            block[i, i] += chain.leftover[i, step - 1]
            rest[i] = DAMPING * abs(block[i, i])
            block[i, i] += rest[i]
        _invert_factor(block, tie, rest)
        _pack(block, size, chain.inverse, step)
        _transfer(block, size, chain.coupling, step, transfer, t * width)

        for i in range(size):
            block[i, i] = 0.0
        for k in range(0, width, LANES):
            squares = spread(0.0)
            for i in range(k, size):
                squares += load(block, i, k) * load(block, i, k)
            store(below, 0, k, squares)
        for i in range(size):
            coupling = chain.coupling[step, i]
            for k in range(0, width, LANES):
                store(block, i, k, spread(-coupling) * load(transfer, t * width + i, k))
            in_series = tie[i] * rest[i] / (tie[i] + rest[i])
            block[i, i] = chain.ratio[i, step] ** 2 * in_series - coupling**2 * below[0, i]


@inlined
def _invert_factor(block: Floats, tie: Floats, rest: Floats) -> None:
    """Turn the upper triangle of `block`, plus diag(tie), into the inverse of its Cholesky factor.

    While row i is worked on, earlier rows hold the inverse on the left and the factor from column
    i on, so one pass over a whole row serves both. `rest` holds each pivot's least value on entry,
    and the pivot without its tie on return.
    """
    size, width = len(tie), len(block)
    for first in range(0, size, PANEL):
        _eliminate_panel(block, first)
        for i in range(first, min(first + PANEL, size)):
            pivot = block[i, i]
            for m in range(first, i):
                pivot -= block[m, i] * block[m, i]
            rest[i] = max(pivot, rest[i])
            scale = 1.0 / np.sqrt(rest[i] + tie[i])
            for k in range(0, width, LANES):
                row = load(block, i, k)
                for m in range(first, i):
                    row -= spread(block[m, i]) * load(block, m, k)
                store(block, i, k, spread(scale) * row)
            for m in range(first, i):
                block[m, i] = 0.0
            block[i, i] = scale


@inlined
def _eliminate_panel(block: Floats, first: int) -> None:
    """Apply all rows before `first` to the panel that starts there."""
    for i in range(first, first + PANEL):
        for k in range(first - first % LANES, first):
            block[i, k] = 0.0
    for k in range(0, len(block), LANES):
        a = b = c = d = spread(0.0)
        for m in range(k if k + LANES <= first else 0, first):
            earlier = load(block, m, k)
            a -= spread(block[m, first]) * earlier
            b -= spread(block[m, first + 1]) * earlier
            c -= spread(block[m, first + 2]) * earlier
            d -= spread(block[m, first + 3]) * earlier
        if k + LANES > first:  # left of the diagonal, `block` holds nothing yet
            a += load(block, first, k)
            b += load(block, first + 1, k)
            c += load(block, first + 2, k)
            d += load(block, first + 3, k)
        store(block, first, k, a)
        store(block, first + 1, k, b)
        store(block, first + 2, k, c)
        store(block, first + 3, k, d)
    for m in range(first):
        for k in range(first, first + PANEL):
            block[m, k] = 0.0
    for i in range(first, first + PANEL):
        for k in range(first, i):
            block[i, k] = 0.0


@inlined
def _pack(triangle: Floats, size: int, inverse: Floats, step: int) -> None:
    place = 0
    for first in range(0, size, PANEL):
        for k in range(0, first + PANEL, LANES):
            for i in range(first, first + PANEL):
                store(inverse, step, place, load(triangle, i, k))
                place += LANES


@inlined
def _transfer(
    triangle: Floats, size: int, coupling: Floats, step: int, out: Floats, offset: int
) -> None:
    """Set the rows of `out` from `offset` to triangle' triangle diag(coupling)."""
    for first in range(0, size, PANEL):
        for k in range(0, len(triangle), LANES):
            a = b = c = d = spread(0.0)
            for m in range(max(first, k), size):
                row = load(triangle, m, k)
                a += spread(triangle[m, first]) * row
                b += spread(triangle[m, first + 1]) * row
                c += spread(triangle[m, first + 2]) * row
                d += spread(triangle[m, first + 3]) * row
            scale = load(coupling, step, k)
            store(out, offset + first, k, a * scale)
            store(out, offset + first + 1, k, b * scale)
            store(out, offset + first + 2, k, c * scale)
            store(out, offset + first + 3, k, d * scale)


@inlined
def _apply_inverse(
    inverse: Floats, step: int, coming: int, size: int, tile: Floats, t: int, out: Floats, side: int
) -> None:
    """Set `out[side]` to the inverse of a step's block times `tile[t]`, through its two factors."""
    for k in range(0, out.shape[1], LANES):
        store(out, side, k, spread(0.0))
    start = 0
    for first in range(0, size, PANEL):
        a = b = c = d = spread(0.0)
        for k in range(0, first + PANEL, LANES):
            place = start + PANEL * k
            vector = load(tile, t, k)
            a += vector * load(inverse, step, place)
            b += vector * load(inverse, step, place + LANES)
            c += vector * load(inverse, step, place + 2 * LANES)
            d += vector * load(inverse, step, place + 3 * LANES)
            for row in range(PANEL):
                prefetch(inverse, coming, place + row * LANES)
        a, b, c, d = spread(total(a)), spread(total(b)), spread(total(c)), spread(total(d))
        for k in range(0, first + PANEL, LANES):
            place = start + PANEL * k
            added = a * load(inverse, step, place) + b * load(inverse, step, place + LANES)
            added += c * load(inverse, step, place + 2 * LANES)
            added += d * load(inverse, step, place + 3 * LANES)
            store(out, side, k, load(out, side, k) + added)
        start += PANEL * padded(first + PANEL)


@kernel
def solve(chain: Chain, storage_rows: Ints, start: int, stop: int, sides: Floats) -> None:
    """Solve for the storage rows of `sides`, (right-hand side, row, step), in place."""
    size, width = len(storage_rows), chain.coupling.shape[1]
    # A few steps at a time are turned on their side, so that the rows of one step are adjacent.
    tile, out = zeros(TILE, width), zeros(len(sides), width)
    tiles = (stop - start + TILE - 1) // TILE
    for turn in range(2 * tiles):
        forward = turn < tiles
        first = start + TILE * (turn if forward else 2 * tiles - 1 - turn)
        steps = min(TILE, stop - first)
        for side in range(len(sides)):
            for i in range(size):
                for t in range(np.uint64(steps)):
                    tile[t, i] = sides[side, np.uint64(storage_rows[i]), np.uint64(first) + t]
            for count in range(steps):
                t = count if forward else steps - 1 - count
                between = max(first + t - 1, start) if forward else first + t
                for k in range(0, width, LANES):
                    passed = load(chain.coupling, between, k) * load(out, side, k)
                    store(tile, t, k, load(tile, t, k) + passed)
                coming = (
                    min(first + t + AHEAD, stop - 1) if forward else max(first + t - AHEAD, start)
                )
                _apply_inverse(chain.inverse, first + t, coming, size, tile, t, out, side)
                if not forward:
                    for k in range(0, width, LANES):
                        store(tile, t, k, load(out, side, k))
            for i in range(size):
                for t in range(np.uint64(steps)):
                    sides[side, np.uint64(storage_rows[i]), np.uint64(first) + t] = tile[t, i]
