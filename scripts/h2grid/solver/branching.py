"""Branch and bound on whole units, for when rounding them up costs more than the gap allows."""

import numpy as np

from h2grid.solver.design import round_up
from h2grid.solver.model import Floats, Model
from h2grid.solver.search import Branch

# A relaxed size this little above a whole number of units is tried at that number.
NEARLY_WHOLE = 1e-4


def split_branch(model: Model, branch: Branch, size: Floats, affordable: float) -> list[Branch]:
    """Two boxes that leave out the dearest fraction of a unit in `size`.

    There are none if rounding costs less than `affordable` EUR.
    """
    unit, (bound, minimum, maximum) = model.assets.unit, branch
    above = round_up(model, size)
    fractional = np.flatnonzero((unit > 0) & (above > minimum))
    rounding = np.abs(model.assets.cost * (round_up(model, size, NEARLY_WHOLE) - size))[fractional]
    if not len(fractional) or rounding.sum() < affordable:
        return []
    asset, raised, lowered = fractional[rounding.argmax()], minimum.copy(), maximum.copy()
    raised[asset] = min(above[asset], maximum[asset])
    lowered[asset] = max(above[asset] - unit[asset], minimum[asset])
    return [Branch(bound, minimum, lowered), Branch(bound, raised, maximum)]
