"""The whole path through the app, as a user takes it."""

import shutil
import subprocess
import sys

import pandas as pd
import psutil
import pytest
import xarray as xr
import yaml

pytest.importorskip("dash")

from app_user import User, running_app
from browser import chromium

CASE = """
runs:
  coast:
    hours: 48
    nodes: [{name: DE, mean_load: 100}, {name: FR, mean_load: 80}, {name: ES, mean_load: 50}]
    adequacy: {years: 0}
"""
WIND = "technologies.wind"


def test_from_a_yaml_file_to_compared_results(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # ten processes import h2grid
    folder, downloads = tmp_path / "work", tmp_path / "downloads"
    folder.mkdir()
    (tmp_path / "coast.yaml").write_text(CASE)
    with chromium() as browser, running_app(folder) as (address, app):
        saving = {"behavior": "allow", "downloadPath": str(downloads)}
        browser.execute_cdp_cmd("Browser.setDownloadBehavior", saving)
        sockets = psutil.Process(app.pid).net_connections()
        assert [s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN] == ["127.0.0.1"]
        browser.get(address)
        user = User(browser)
        user.sees("small-eu-2030")
        browser.find_element("css selector", "[type=file]").send_keys(str(tmp_path / "coast.yaml"))
        user.sees("Editing coast")

        edit_the_network(user)
        set_costs_and_limits(user)
        previewed = preview_the_weather(user)
        start_and_cancel(user, app)
        change_and_solve(user)

        (scenarios,) = folder.glob("resources/scenarios/*/*.nc")
        sampled = xr.load_dataset(scenarios)["wind"].sel(country="NL", scenario="design-0")
        assert previewed == pytest.approx(sampled[:72].to_numpy(), abs=1e-6)

        shutil.copytree(folder / "results/coast", folder / "results/again")
        user.click("See the results")
        user.sees("What to build")
        download(user, downloads)
        assert (downloads / "coast.yaml").read_text() == (folder / "runs/coast.yaml").read_text()
        assert "Nothing to be done" in plan_on_the_command_line(downloads / "coast.yaml", folder)

        user.choose("Compare with", "again")
        user.sees("Settings that differ")
        assert user.text().count("What to build") == 2
        user.until(lambda: len(user.traces()) >= 12)

        loaded = browser.execute_script("return performance.getEntries().map((e) => e.name)")
        assert all(name.startswith(address) for name in loaded if "://" in name)
        assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []


def edit_the_network(user):
    user.click("ES")
    user.click("Remove this node")
    user.click("Yes")
    user.click("Add a node")
    user.sees("Missing", "[data-place='nodes.2.mean_load']")
    user.type("nodes.2.name", "NL")
    user.type("nodes.2.mean_load", "0.03 GW")
    user.click("Hydrogen pipes")
    user.click("Add a pipe")
    user.choose("From", "DE")
    user.choose("To", "NL")
    user.until(lambda: ["DE", "FR", "NL"] in [trace["text"] for trace in user.traces()[0]])


def set_costs_and_limits(user):
    user.click("Costs and limits")
    user.click("Electrolyser")
    user.type("technologies.electrolyser.efficiency", "66")
    user.sees("less than or equal to 1", "[data-place='technologies.electrolyser.efficiency']")
    user.type("technologies.electrolyser.efficiency", "0.7")
    user.click("Wind")
    user.choose("Applies to", "NL")
    user.type(f"{WIND}.nodes.NL.max_capacity", "5 turbines")


def preview_the_weather(user):
    user.click("Weather")
    user.type("scenarios.count", "1", then="")
    user.type("scenarios.seed", "7")
    user.choose("Country", "NL")
    user.sees("NL: each hour")
    year, days = user.traces()
    assert [(trace["name"], len(trace["y"])) for trace in year] == [("Wind", 365), ("Solar", 365)]
    return days[0]["y"]


def start_and_cancel(user, app):
    user.click("Solve")
    user.press_solve()
    user.sees("Sample weather years", ".stages")
    user.browser.refresh()
    user.sees("coast is running")
    workflow = psutil.Process(app.pid).children(recursive=True)
    user.click("Cancel")
    user.sees("coast was cancelled")
    assert workflow
    user.until(lambda: not any(map(_is_alive, workflow)), seconds=10)


def _is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def change_and_solve(user):
    user.type("solve.gap", "1e-4", then="")  # and straight on to the button
    user.press_solve()
    user.sees("Replace the settings in runs/coast.yaml?")
    user.click("Yes")
    user.sees("coast has f", seconds=900)
    assert "coast has finished" in user.text()
    assert len(user.browser.find_elements("css selector", ".stages li:not(.done)")) == 0
    upper, lower = user.until(lambda: user.traces()[0])
    assert lower["y"][-1] == pytest.approx(upper["y"][-1], rel=1.1e-4)


def download(user, downloads):
    for file in ("coast.yaml", "capacities.csv"):
        user.browser.find_element("link text", file).click()
        user.until((downloads / file).exists)
    run = yaml.safe_load((downloads / "coast.yaml").read_text())["runs"]["coast"]
    assert run["solve"] == {"gap": 1e-4}
    assert run["technologies"] == {
        "wind": {"nodes": {"NL": {"max_capacity": "5 turbines"}}},
        "electrolyser": {"efficiency": 0.7},
    }
    capacities = pd.read_csv(downloads / "capacities.csv", index_col="name")
    assert capacities.loc["NL wind", "total"] == pytest.approx(20, rel=1e-2)
    assert {"DE-FR line", "DE-NL pipe"} <= set(capacities.index)
    assert not capacities.index.str.contains("ES").any()


def plan_on_the_command_line(config, folder):
    """Snakemake would rerun any job whose settings differ from those that it ran with."""
    arguments = ["--dry-run", "results/coast/report.html", "--configfile", config]
    command = [sys.executable, "-m", "h2grid", "run", *arguments]
    return subprocess.check_output(command, cwd=folder, stderr=subprocess.STDOUT, text=True)
