"""Compile the kernels, by solving a tiny model. It needs no PyPSA, and so can start at once."""

import numpy as np

from h2grid.solver.engines.interior import method
from h2grid.solver.programme import slack
from h2grid.solver.programme.arrays import Label, Profiles
from h2grid.solver.programme.extension import no_constraints, no_sums
from h2grid.solver.programme.model import SLACK, Assets, Entries, Model, Scenario
from h2grid.solver.workers import Workers


def precompile() -> None:
    model = slack.elastic(_wind_and_store(), price=100.0)
    point = method.InteriorPoint(model, Workers(), scale=0.0, earlier=None)
    point.step(point.measure().complementarity, method.SIZING, passes=1)


def _wind_and_store(steps: int = 4) -> Model:
    def steady(*values: float) -> Profiles:
        return Profiles(np.outer(values, np.ones(steps)), np.arange(len(values)))

    labels = [Label("Generator", "wind"), Label("Store", "store"), Label(SLACK, "")]
    is_plant = np.array([True, True, False])
    scenario = Scenario(
        hours=np.ones(steps),
        weight=np.ones(steps),
        demand=np.ones((1, steps)),
        coefficient=steady(1, -1, 1, 1),
        lower=steady(0, 0, 0),
        upper=steady(1, 1, 1),
        cost=steady(0, 0, 0),
        sums=no_sums(steps),
    )
    none, some = np.zeros(3), np.where(is_plant, 10.0, 0.0)
    return Model(
        rows=[Label("Bus", "bus")],
        variables=labels,
        asset=np.arange(3),
        entries=Entries(np.array([0, 1, 3, 4]), np.zeros(4, np.int64), np.array([0, 0, 1, 0])),
        assets=Assets(
            labels, cost=some, minimum=none, maximum=some, unit=none, uses_big_m=is_plant
        ),
        scenarios=[scenario],
        constraints=no_constraints(3),
        constant=0.0,
        existing=0.0,
        power=1.0,
        big_m=10.0,
    )
