"""The networks that the solver is timed on.

A case is `<run>-<years>[-<nodes>]` for a shipped run, and `fixed-<case>` is its dispatch at the
optimal capacities. The reference cases need data that a clone lacks: `annual-<years>[-<hours>]` and
`paper-...` on real weather from 2018 backwards, `sampled-<years>` with `annual` costs on the
bundled model's years, and the public PyPSA-Eur networks `eur-...`.
"""

import runpy
import sys
from pathlib import Path

import pandas as pd
import pypsa

import h2grid
from h2grid.config.runs import Runs
from h2grid.files import atomic_path
from h2grid.network.build import build_network
from h2grid.weather import bundled

ROOT = Path(__file__).resolve().parents[1]
OUTPUT = ROOT / "results/benchmarks"
REFERENCE = ROOT.parent / "shared/reference/build_case.py"
PUBLIC = ROOT.parent / "shared/data/networks"
RUNS = ("small-eu-2030", "small-eu-2040", "small-eu", "europe-2040", "europe")


def skipped(case: str) -> bool:
    """Whether `case` needs the reference data and they are absent. If so, says it."""
    if case.removeprefix("fixed-").startswith(RUNS) or REFERENCE.exists():
        return False
    print(f"Skipped {case}: it needs the reference data, {REFERENCE}", flush=True)
    return True


def case_file(case: str) -> Path:
    """Build the case unless it is there. Another process times it, so this costs it no memory."""
    if case.startswith("eur-"):
        return PUBLIC / f"{case}.nc"
    path = OUTPUT / "cases" / f"{case}.nc"
    if not path.exists():
        with atomic_path(path) as scratch:
            _build(case).export_to_netcdf(scratch)
    return path


def _build(case: str) -> pypsa.Network:
    if case.startswith("fixed-"):
        return _at_optimal_capacities(pypsa.Network(case_file(case.removeprefix("fixed-"))))
    kind = next((run for run in RUNS if case.startswith(run)), case.split("-")[0])
    years, *rest = map(int, case.removeprefix(f"{kind}-").split("-"))
    if kind in RUNS:
        return _shipped(kind, years, *rest)
    if not REFERENCE.exists():
        sys.exit(f"{case} needs the reference cases and their weather data: {REFERENCE}")
    build_case = runpy.run_path(str(REFERENCE))["build_case"]
    if kind != "sampled":
        costs = "report" if kind == "paper" else kind  # the reference data's name for them
        return build_case(costs, list(range(2018, 2018 - years, -1)), *rest)
    network = build_case("annual", [2018]).get_scenario("2018")
    generators = network.generators_t.p_max_pu.columns
    weather = h2grid.open_weather(bundled.model_path(1)).sample(
        years, 1, countries=sorted({g[:2] for g in generators})
    )
    network.set_scenarios(weather["scenario"].to_numpy().tolist())
    available = {
        (scenario, name): weather[name[3:]].sel(scenario=scenario, country=name[:2]).to_numpy()
        for scenario in network.scenarios
        for name in generators
    }
    table = pd.DataFrame(available, network.snapshots, dtype=float)
    network.generators_t.p_max_pu = table.rename_axis(columns=["scenario", "name"])
    return network


def _at_optimal_capacities(network: pypsa.Network) -> pypsa.Network:
    solution = h2grid.solve(network)
    for name, size in {"Generator": "p_nom", "Link": "p_nom", "Store": "e_nom"}.items():
        static = network.components[name].static
        static[size] = solution.components[name].static[f"{size}_opt"]
        static[f"{size}_extendable"] = False
    return network


def _shipped(name: str, years: int, nodes: int | None = None) -> pypsa.Network:
    run = Runs({})[name]
    if nodes:
        run = _around_germany(name, nodes)
    model = h2grid.open_weather(bundled.model_path(run.data.bundled_edition))
    weather = model.sample(years, run.scenarios.seed, countries=run.countries)
    return build_network(run, weather)


def _around_germany(name: str, count: int):
    """The run cut down to the `count` nodes that are the fewest borders from Germany."""
    settings = Runs({})[name].model_dump(mode="json", include={"nodes", "lines", "pipes"})
    ends = [{edge["from"], edge["to"]} for edge in settings["lines"]["edges"]]
    reached = ["DE"]
    for node in reached:
        reached += sorted({other for pair in ends if node in pair for other in pair} - set(reached))
    kept = set(reached[:count])
    smaller = {"nodes": [node for node in settings["nodes"] if node["name"] in kept]}
    for kind in ("lines", "pipes"):
        edges = settings[kind]["edges"]
        smaller[kind] = {"edges": [edge for edge in edges if {edge["from"], edge["to"]} <= kept]}
    return Runs({"runs": {"cut": {"base": name, **smaller}}})["cut"]
