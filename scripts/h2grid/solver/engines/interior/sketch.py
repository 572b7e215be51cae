"""The Schur complement E' inv(M) E of the border E, from a sparse sign sketch of inv(L) E.

With M = L L', the Schur complement is a sum of squares over all rows and steps. Adding those rows
up under random signs into far fewer buckets keeps it right within a few tenths in every direction,
whatever its condition. That is enough for a search direction, and no certificate rests on it.

Steps are taken in batches, each with buckets of its own: as many as its leverage calls for. A
batch with a bucket for each of its rows is exact, and so are small models. The buckets are carried
backwards through a batch as probes, which costs far less than carrying every column forwards.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from h2grid.solver.engines.interior.chain import PANEL, Chain
from h2grid.solver.engines.interior.lanes import (
    LANES,
    above,
    empty,
    load,
    padded,
    spread,
    store,
    zeros,
)
from h2grid.solver.engines.interior.schedule import Schedule
from h2grid.solver.programme.arrays import Floats, Ints, Profiles
from h2grid.solver.programme.compiled import inlined, kernel
from h2grid.solver.programme.model import Entries

# Buckets for each column of the border: spread evenly, and spread by leverage.
EVEN, BY_LEVERAGE = 8, 24
# Each row goes into this many buckets. With one, two weighty rows that are alike now and then
# cancel, and the step that follows throws away dozens of iterations.
COPIES = 4
# A model with no more rows than this over all its steps is not sketched.
SMALL = 4000
LONGEST_BATCH = 32
# Random vectors that estimate the leverage.
SAMPLES = 6
# Entries that decay along the chain are cut off here, before they turn into slow subnormals.
FAINT = 1e-120


class Border(NamedTuple):
    """The columns of one stretch: extendable assets, and the levels at its two ends."""

    entries: Entries
    table: Profiles
    sensitivity: Floats  # (variable, step)
    start: int
    stop: int
    levels_before: int  # the first column of the levels that the stretch starts from
    levels_after: int


class Buckets:
    """How many buckets each batch of one stretch gets."""

    def __init__(self, steps: int, rows: int, columns: int) -> None:
        self.budget = (EVEN + BY_LEVERAGE) * columns
        self.is_exact = steps * rows <= max(SMALL, self.budget)
        per_step = rows if self.is_exact else max(self.budget / steps, 1e-9)
        # This balances the work on wider probes against that of joining batches.
        self.batch = int(np.clip(np.sqrt(columns / per_step), 1, LONGEST_BATCH))
        self.rows = rows * np.diff([*range(0, steps, self.batch), steps])
        self.generator = np.random.default_rng(0)
        leverage = np.full(len(self.rows), columns / len(self.rows))
        leverage[[0, -1]] += 0.25 * columns  # where the levels' columns enter
        self._share_out(leverage, columns)

    def _share_out(self, leverage: Floats, columns: int) -> None:
        wanted = COPIES + EVEN * columns / len(leverage) + BY_LEVERAGE * leverage
        wanted = COPIES * np.ceil(wanted / COPIES)
        counts = self.rows if self.is_exact else np.minimum(wanted, self.rows)
        self.start = np.append(0, np.cumsum(counts)).astype(np.int64)

    def adapt(self, sketch: Floats, hessian: Floats) -> None:
        """Give the next iteration's buckets to the batches that weigh most in this one's."""
        if self.is_exact:
            return
        factor, failed = lapack.dpotrf(hessian + np.diag(1e-12 * hessian.diagonal() + FAINT))
        if not failed and np.isfinite(factor).all():
            noise = self.generator.standard_normal((len(hessian), SAMPLES))
            leverage = np.square(sketch @ lapack.dtrtrs(factor, noise)[0]).mean(axis=1)
            self._share_out(np.add.reduceat(leverage, self.start[:-1]), len(hessian))


@inlined
def _bucket(row: int, copy: int, buckets: int, rows: int, seed: int) -> tuple[int, float]:
    """The bucket and the signed weight of one copy of a row, by the SplitMix64 hash."""
    if buckets == rows:
        return row, 1.0 / COPIES
    mixed = np.uint64(COPIES * (seed + row) + copy) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    share = buckets // COPIES  # each copy has buckets of its own, so that none cancels another
    bucket = ((mixed >> np.uint64(32)) * np.uint64(share)) >> np.uint64(32)
    sign = 1.0 if mixed & np.uint64(1 << 31) else -1.0
    return copy * share + int(np.int64(bucket)), sign / np.sqrt(COPIES)


@kernel
def _multiply(left: Floats, offset: int, rows: int, inner: int, right: Floats, out: Floats) -> None:
    """Set `out` to the `rows` of `left` from `offset`, times `right`. Both have whole panels."""
    for first in range(0, rows, PANEL):
        row = np.uint64(offset + first)
        one, two, three = row + np.uint64(1), row + np.uint64(2), row + np.uint64(3)
        for k in range(0, out.shape[1], LANES):
            a = b = c = d = spread(0.0)
            for m in range(np.uint64(inner)):
                term = load(right, m, k)
                a += spread(left[row, m]) * term
                b += spread(left[one, m]) * term
                c += spread(left[two, m]) * term
                d += spread(left[three, m]) * term
            store(out, first, k, a)
            store(out, first + 1, k, b)
            store(out, first + 2, k, c)
            store(out, first + 3, k, d)


@inlined
def _collect(
    plan: Schedule, border: Border, first: int, steps: int, probes: Floats, sums: Floats
) -> None:
    """Add one batch's entries of the border, times its probes, to `sums`, (column, probe)."""
    entries, table = border.entries, border.table
    weights = np.empty(steps)
    for n in range(len(plan.border)):
        column, variable, entry = plan.border[n, 0], plan.border[n, 1], plan.border[n, 2]
        lag, profile, row = entries.lag[entry], table.which[entry], entries.row[entry] * steps
        for t in range(steps):
            sensitivity = border.sensitivity[variable, first + t - lag]
            weights[t] = sensitivity * table.distinct[profile, first + t]
        for k in range(0, sums.shape[1], LANES):
            both = load(sums, column, k)
            for t in range(steps):
                both += spread(weights[t]) * load(probes, row + t, k)
            store(sums, column, k, both)
    for lag in range(2):
        step = border.start if lag else border.stop - 1
        if first <= step < first + steps:
            for n in range(len(plan.levels)):
                column = n + (border.levels_before if lag else border.levels_after)
                entry = plan.levels[n, 2] + lag
                weight = spread(table.distinct[table.which[entry], step])
                for k in range(0, sums.shape[1], LANES):
                    probe = load(probes, entries.row[entry] * steps + step - first, k)
                    store(sums, column, k, load(sums, column, k) + weight * probe)


@kernel
def add_batches(
    plan: Schedule,
    border: Border,
    lower: Floats,
    chain: Chain,
    transfer: Floats,
    start: int,
    stop: int,
    batch: int,
    bucket_start: Ints,
    seed: int,
    carried: Floats,
    sketch: Floats,
) -> None:
    """Fill in the buckets of the steps from `start` to `stop`, which `transfer` holds.

    `carried`, (column, storage row), is what the columns pass on to the next step. The first probes
    measure that, and the others are the buckets.
    """
    size, held = len(plan.storage_rows), carried.shape[1]
    # Levels enter only storage rows, so without assets the others add nothing.
    local_rows = len(plan.local_rows) if len(plan.border) else 0
    per_step = size + local_rows
    for first in range(start, stop, batch):
        number = (first - border.start) // batch
        steps = min(batch, stop - first)
        buckets = bucket_start[number + 1] - bucket_start[number]
        rows = steps * per_step
        width = padded(size + buckets)
        later, stored, entering = zeros(held, width), empty(held, width), zeros(buckets, held)
        for i in range(size):
            later[i, i] = 1.0
        probes = empty(len(plan.diagonal) * steps, width)  # (row x step, probe)
        batch_seed = seed + first * per_step
        for t in range(steps - 1, -1, -1):
            step = first + t
            _multiply(transfer, (step - start) * held, size, size, later, stored)
            packed = 0
            for i in range(size):
                lanes = padded(i + 1)
                for copy in range(COPIES):
                    bucket, weight = _bucket(t * per_step + i, copy, buckets, rows, batch_seed)
                    for k in range(0, lanes, LANES):
                        term = load(chain.inverse, step, packed + PANEL * k + i % PANEL * LANES)
                        term = load(entering, bucket, k) + spread(weight) * term
                        store(entering, bucket, k, term)
                if i % PANEL == PANEL - 1:
                    packed += PANEL * lanes
            for bucket in range(np.uint64(buckets)):
                for i in range(np.uint64(size)):
                    stored[i, np.uint64(size) + bucket] += entering[bucket, i]
                for k in range(0, held, LANES):
                    store(entering, bucket, k, spread(0.0))
            for i in range(size):
                for k in range(0, width, LANES):
                    probe = above(load(stored, i, k), FAINT)
                    store(later, i, k, probe)
                    store(probes, plan.storage_rows[i] * steps + t, k, probe)

        for pivot in range(local_rows - 1, -1, -1):
            own, diagonal = plan.local_rows[pivot] * steps, plan.slot_start[pivot]
            for t in range(steps):
                scale = lower[diagonal, first + t]
                for k in range(0, width, LANES):
                    probe = spread(0.0)
                    for slot in range(diagonal + 1, plan.slot_start[pivot + 1]):
                        other = load(probes, plan.partner[slot] * steps + t, k)
                        probe -= spread(lower[slot, first + t]) * other
                    store(probes, own + t, k, spread(scale) * probe)
                for copy in range(COPIES):
                    place = t * per_step + size + pivot
                    bucket, weight = _bucket(place, copy, buckets, rows, batch_seed)
                    probes[own + t, size + bucket] += weight * scale

        sums = empty(len(carried), width)
        _multiply(carried, 0, len(carried), size, later, sums)
        _collect(plan, border, first, steps, probes, sums)
        for column in range(sketch.shape[1]):
            for k in range(0, width, LANES):
                store(sums, column, k, above(load(sums, column, k), FAINT))
            for i in range(size):
                carried[column, i] = sums[column, i]
            for k in range(buckets):
                sketch[bucket_start[number] + k, column] = sums[column, size + k]
