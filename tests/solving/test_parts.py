"""Networks that are written a few scenarios at a time, and solutions that hold only some."""

import pandas as pd
import pytest
import xarray as xr
from systems import made_up_weather, run_config, small_network

import h2grid
from h2grid.network import build
from h2grid.network.files import open_network, save_network
from h2grid.network.parts import join_parts
from h2grid.ranges.ends import solve_end
from h2grid.report.verdict import cautions
from h2grid.results import tables
from h2grid.results.accounts import Accounts
from h2grid.results.summary import headline
from h2grid.solving.storing import store_solution
from h2grid.weather import sampling_job
from h2grid.weather.scenarios import open_scenarios

YEARS = ["design-10", "design-2", "design-9"]


def assert_same_network(one, other):
    pd.testing.assert_frame_equal(
        one.scenario_weightings, other.scenario_weightings, check_like=True
    )
    for component in one.components:
        twin = other.components[component.name]
        if len(component.static):
            pd.testing.assert_frame_equal(component.static, twin.static, check_like=True)
        for attribute, series in component.dynamic.items():
            if not (series.empty and twin.dynamic[attribute].empty):
                pd.testing.assert_frame_equal(series, twin.dynamic[attribute], check_like=True)


def test_a_network_built_in_parts_is_the_one_built_at_once(tmp_path, monkeypatch):
    config = run_config(hours=30, demand={"unserved_electricity_cost": 1e4})
    weather = made_up_weather(config.countries, 30, YEARS).assign(weight=("scenario", [1, 2, 5]))
    save_network(build.build_network(config, weather), tmp_path / "whole.nc")
    monkeypatch.setattr(build, "COUNTRY_YEARS_AT_ONCE", 10)
    build.write_network(config, weather, tmp_path / "joined.nc")
    assert_same_network(open_network(tmp_path / "whole.nc"), open_network(tmp_path / "joined.nc"))
    assert sorted(file.name for file in tmp_path.iterdir()) == ["joined.nc", "whole.nc"]


def test_what_one_part_leaves_at_its_default_is_not_missing_from_the_whole(tmp_path):
    network = small_network(scenarios=YEARS)
    network.generators.loc[("design-9", "DE wind"), ["p_nom_max", "type"]] = 9e5, "a long name"
    network.generators_t.p_max_pu[("design-2", "DE solar")] = 1.0
    save_network(network, tmp_path / "whole.nc")
    parts = [tmp_path / f"{year}.nc" for year in YEARS]
    for year, part in zip(YEARS, parts, strict=True):
        save_network(open_network(tmp_path / "whole.nc", [year]), part)
    join_parts(parts, tmp_path / "joined.nc")
    joined = open_network(tmp_path / "joined.nc")
    for attribute in ("p_nom_max", "type"):
        assert joined.generators[attribute].to_dict() == network.generators[attribute].to_dict()
    assert (joined.generators_t.p_max_pu["design-2", "DE solar"] == 1).all()


def test_years_sampled_in_parts_are_those_sampled_at_once(tmp_path, monkeypatch):
    model, sampling = h2grid.open_weather(), {"countries": ["AT"], "years_per_scenario": 1}
    monkeypatch.setattr(sampling_job, "COUNTRY_YEARS_AT_ONCE", 4)
    sampling_job.write_sample(model, 11, sampling, tmp_path / "years.nc")
    xr.testing.assert_equal(open_scenarios(tmp_path / "years.nc"), model.sample(11, **sampling))


@pytest.fixture(scope="module")
def solution():
    return h2grid.solve(small_network(scenarios=YEARS, demand={"unserved_electricity_cost": 900}))


def test_a_solution_with_some_scenarios_keeps_the_costs_of_all_and_says_so(solution, tmp_path):
    store_solution(solution.copy(), tmp_path / "some.nc", stored=2)
    some = open_network(tmp_path / "some.nc")
    assert sorted(some.scenarios) == ["design-2", "design-9"]
    assert some.meta["format_version"] == 2  # the release would take its two for all
    pd.testing.assert_frame_equal(tables.costs(some), tables.costs(solution), check_dtype=False)
    assert headline(some) == headline(solution)
    assert "stored for 2 of the 3 scenarios" in cautions(Accounts(some))[-1]

    verification = h2grid.verify(some)
    assert not verification.bound_confirmed
    assert "holds 2 of the 3 scenarios" in str(verification)
    some.generators_t.p.iloc[0] += 1.0
    with pytest.raises(h2grid.VerificationError):
        h2grid.verify(some)
    with pytest.raises(h2grid.InputError, match="Ranges need every scenario"):
        solve_end(some, "wind", "", "most", slack=0.01, precision=0.1, solve=h2grid.solve)


def test_an_unknown_scenario_is_refused_with_the_nearest(solution, tmp_path):
    with pytest.raises(h2grid.InputError, match=r"'design9'.*design-9"):
        store_solution(solution.copy(), tmp_path / "some.nc", stored=["design9"])


@pytest.mark.parametrize(
    ("given", "meant"), [(3, 3), ("3", 3), (2018, ["2018"]), ([2017, "a"], ["2017", "a"])]
)
def test_a_year_is_a_name_and_no_count(given, meant):
    assert run_config(stored_scenarios=given).stored_scenarios == meant


@pytest.mark.parametrize(
    "settings",
    [
        *({"stored_scenarios": given} for given in (0, -1, [], True, 1.5, None)),
        {"ranks": 6},
        {"ranks": 2, "solve": {"method": "pypsa"}},
    ],
)
def test_what_cannot_be_stored_or_shared_out_is_refused(settings):
    with pytest.raises(h2grid.InputError, match=next(iter(settings))):
        run_config(**settings)
