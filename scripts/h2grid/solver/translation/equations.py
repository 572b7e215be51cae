"""PyPSA's components as the model's variables and balances, for one scenario."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pypsa

from h2grid.errors import InfeasibleError
from h2grid.ranks import Ranks
from h2grid.solver.programme.arrays import Floats, Label
from h2grid.solver.translation.items import Item
from h2grid.solver.translation.loops import Loops

Series = Floats | float
# Where each result's set point is given.
SET_POINTS = {
    "p": "p_set",
    "p0": "p_set",
    "e": "e_set",
    "state_of_charge": "state_of_charge_set",
    "p_dispatch": "p_dispatch_set",
    "p_store": "p_store_set",
}


class CapacityRange(NamedTuple):
    minimum: float = 0.0
    maximum: float = np.inf


@dataclass
class Variable:
    item: Item
    attribute: str  # where PyPSA stores the result
    lower: Series  # per unit of the item's capacity
    upper: Series
    cost: Series  # EUR per unit and hour
    supplies: list[tuple[Label, Series]]
    carries: Series | None = None  # a level's coefficient in the next step's row
    own_capacity: float | None = None  # what the limits are per unit of, if not the item's
    set_point: Floats | None = None  # the value that the model leaves out; zero where not set
    needs: CapacityRange = field(default_factory=CapacityRange)  # for its set points

    @property
    def label(self) -> Label:
        return self.item.label._replace(attribute=self.attribute)


@dataclass
class Equations:
    """Row by row, what the variables supply equals `demand`."""

    scenario: str | None
    items: list[Item]
    probability: float
    hours: Floats
    weight: Floats
    loops: Loops
    power_is_set: set[Label]  # storage that has a p_set in any scenario
    variables: list[Variable] = field(default_factory=list)
    demand: dict[Label, Series] = field(default_factory=lambda: defaultdict(float))
    load: Series = 0.0  # of all Loads together
    constant: float = 0.0  # EUR of operating cost that no variable bears, times the probability

    def add_load(self, load: Item) -> None:
        self.demand[bus(load.bus)] -= load.sign * load.p_set
        self.load = self.load + np.abs(load.sign * load.p_set)

    def add_generator(self, generator: Item) -> None:
        self._add_flow(generator, "p", [(bus(generator.bus), generator.sign)])

    def add_link(self, link: Item) -> None:
        outputs = [(bus(link.static[f"bus{port}"]), share) for port, share in link_outputs(link)]
        self._add_flow(link, "p0", [(bus(link.bus0), -1.0), *outputs])

    def add_branch(self, branch: Item) -> None:
        """A Line or a Transformer."""
        supplies: list[tuple[Label, Series]] = [(bus(branch.bus0), -1.0), (bus(branch.bus1), 1.0)]
        for loop, impedance, per_degree in self.loops.get(branch.label, []):
            supplies.append((loop, impedance))
            if branch.label.component == "Transformer":
                self.demand[loop] -= per_degree * branch.phase_shift
        limit = branch.s_max_pu
        self.variables.append(Variable(branch, "p0", -limit, limit, 0.0, supplies))

    def add_store(self, store: Item) -> None:
        limits = store.e_min_pu, store.e_max_pu
        if store.label in self.power_is_set:
            self._add_level(store, "e", store.label, limits, store.e_cyclic, store.e_initial)
            supplies: list[tuple[Label, Series]] = [(bus(store.bus), 1.0), (store.label, -1.0)]
            self.variables.append(
                Variable(store, "p", -1.0, 1.0, store.marginal_cost, supplies, own_capacity=np.inf)
            )
            return
        level = self._add_level(store, "e", bus(store.bus), limits, store.e_cyclic, store.e_initial)
        # Output is the fall in the level, so its cost is a cost on the levels either side.
        paid = store.marginal_cost * self.weight
        level.cost += (np.roll(paid * level.carries, -1) - paid / self.hours) / self.weight
        if not store.e_cyclic:
            self.constant += paid[0] * store.e_initial / self.hours[0]

    def add_storage_unit(self, unit: Item) -> None:
        outside = bus(unit.bus)
        inside = unit.label
        self._add_level(
            unit,
            "state_of_charge",
            inside,
            limits=(0.0, unit.max_hours),
            cyclic=unit.cyclic_state_of_charge,
            initial=unit.state_of_charge_initial,
        )
        self.demand[inside] -= unit.inflow
        release = [(outside, 1.0), (inside, -1.0 / unit.efficiency_dispatch)]
        charge = [(outside, -1.0), (inside, unit.efficiency_store)]
        if unit.label in self.power_is_set:
            row = unit.label._replace(attribute="p_set")
            is_set = np.where(np.isnan(unit.p_set), 0.0, 1.0)
            release.append((row, is_set))
            charge.append((row, -is_set))
            self.demand[row] += np.nan_to_num(unit.p_set)
        inflow = np.maximum(unit.inflow, 0.0)
        spill: list[tuple[Label, Series]] = [(inside, -1.0)]
        self.variables += [
            Variable(unit, "p_dispatch", 0.0, unit.p_max_pu, unit.marginal_cost, release),
            Variable(unit, "p_store", 0.0, -unit.p_min_pu, 0.0, charge),
            Variable(unit, "spill", 0.0, inflow, unit.spill_cost, spill, own_capacity=1.0),
        ]

    def _add_flow(self, item: Item, attribute: str, supplies: list[tuple[Label, Series]]) -> None:
        limits = item.p_min_pu, item.p_max_pu
        self.variables.append(Variable(item, attribute, *limits, item.marginal_cost, supplies))

    def _add_level(
        self,
        item: Item,
        attribute: str,
        row: Label,
        limits: tuple[Series, Series],
        cyclic: bool,
        initial: float,
    ) -> Variable:
        carries = (1.0 - item.standing_loss) ** self.hours / self.hours
        if not cyclic:
            carries[0] = 0.0
            supplied = np.zeros_like(self.hours)
            supplied[0] = initial / self.hours[0]
            self.demand[row] -= supplied
        cost = item.marginal_cost_storage + np.zeros_like(self.hours)
        level = Variable(item, attribute, *limits, cost, [(row, -1.0 / self.hours)], carries)
        self.variables.append(level)
        return level

    def apply_set_points(self, variable: Variable) -> None:
        """Where a variable is set, close it, and count its value as demand and as a fixed cost."""
        given = variable.item.set_points(SET_POINTS.get(variable.attribute, ""))
        if given is None:
            return
        given, lower, upper, _ = np.broadcast_arrays(
            given, variable.lower, variable.upper, self.hours
        )
        is_set = ~np.isnan(given)
        variable.set_point = value = np.where(is_set, given, 0.0)
        variable.needs = _capacity_range(value[is_set], lower[is_set], upper[is_set])
        if variable.needs.minimum > variable.needs.maximum * (1 + 1e-12):
            raise beyond_limits(variable)
        variable.lower = np.where(is_set, 0.0, lower)
        variable.upper = np.where(is_set, 0.0, upper)
        for row, share in variable.supplies:
            self.demand[row] -= share * value
        if variable.carries is not None:
            self.demand[variable.supplies[0][0]] -= variable.carries * np.roll(value, 1)
        self.constant += float((variable.cost * self.weight) @ value)


def _capacity_range(value: Floats, lower: Floats, upper: Floats) -> CapacityRange:
    """The capacities at which lower * capacity <= value <= upper * capacity."""
    factor = np.append(upper, -lower)
    least = np.append(value, -value)  # factor * capacity >= least
    if (least[factor == 0] > 0).any():
        return CapacityRange(np.inf, 0.0)
    return CapacityRange(
        minimum=np.max(least[factor > 0] / factor[factor > 0], initial=0.0),
        maximum=np.min(least[factor < 0] / factor[factor < 0], initial=np.inf),
    )


def beyond_limits(variable: Variable) -> InfeasibleError:
    return InfeasibleError(
        f"{SET_POINTS[variable.attribute]} of {variable.item.label} lies beyond what its capacity"
        " and its limits per unit allow. Change the set point or those limits."
    )


def bus(name: str) -> Label:
    return Label("Bus", name)


def link_outputs(link: Item) -> Iterator[tuple[int, Series]]:
    """Each connected output port and its efficiency."""
    yield 1, link.efficiency
    for key, target in link.static.items():
        port = key.removeprefix("bus")
        if port.isdigit() and int(port) > 1 and isinstance(target, str) and target:
            yield int(port), getattr(link, f"efficiency{port}")


def equations(
    network: pypsa.Network, items: dict[str | None, list[Item]], loops: Loops, ranks: Ranks
) -> list[Equations]:
    """The equations of each scenario. All have the same variables and rows, in the same order."""
    power_is_set = {
        item.label
        for own in items.values()
        for item in own
        if item.label.component in ("Store", "StorageUnit") and item.set_points("p_set") is not None
    }
    power_is_set = set(ranks.each(power_is_set))
    hours = np.array(network.snapshot_weightings["stores"], float)
    weight = np.array(network.snapshot_weightings["objective"], float)
    systems = []
    for name, own in items.items():
        chance = 1.0 if name is None else float(network.scenario_weightings.loc[name, "weight"])
        system = Equations(name, own, chance, hours, chance * weight, loops, power_is_set)
        add: dict[str, Callable[[Item], None]] = {
            "Load": system.add_load,
            "Generator": system.add_generator,
            "Link": system.add_link,
            "Line": system.add_branch,
            "Transformer": system.add_branch,
            "Store": system.add_store,
            "StorageUnit": system.add_storage_unit,
        }
        for item in own:
            add[item.label.component](item)
        for variable in system.variables:
            system.apply_set_points(variable)
        systems.append(system)
    return systems
