"""A run's settings to and from YAML files, by the same steps as on the command line."""

import re
import tempfile
from pathlib import Path
from typing import Any

import yaml

from h2grid.config.base import Place, as_text
from h2grid.config.loading import Settings, read_config
from h2grid.config.resolve import check_run, run_settings, shipped_config
from h2grid.config.run import RunConfig
from h2grid.errors import InputError

_ABSENT = object()


def shipped_names() -> list[str]:
    return list(shipped_config()["runs"])


def completed(own: Settings) -> Settings:
    """`own` with the defaults filled in."""
    return run_settings({"runs": {"draft": own}})["draft"]


def runs_in(path: Path) -> dict[str, Settings]:
    """The complete settings of each run in a file. A file without `runs` is one run."""
    config = read_config(path)
    config.pop("sweeps", None)
    if not config:
        raise InputError(f"{path} holds no settings of a run.")
    settings = run_settings(config)
    names = [as_text(name) for name in config.get("runs") or {}]
    runs = {name: settings[name] for name in names} or {path.stem: completed(config)}
    for name, run in runs.items():
        check_run(name, run)
    return runs


def runs_in_upload(file_name: str, content: bytes) -> dict[str, Settings]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(
            folder, re.sub(r"[^\w.-]", "-", file_name, flags=re.ASCII).strip(".-")[:200] or "run"
        )
        path.write_bytes(content)
        try:
            return runs_in(path)
        except InputError as error:
            raise InputError(str(error).replace(str(path), file_name)) from None


def as_yaml(name: str, settings: Settings) -> str:
    """A config file with one run, which holds only what differs from the defaults."""
    own = _differences(settings, completed({}))
    command = f"snakemake -j8 results/{name}/report.html --configfile {name}.yaml"
    text = yaml.safe_dump(
        {"runs": {name: own}}, sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    return f"# {command}\n{text}"


def _differences(settings: Settings, defaults: Settings) -> Settings:
    own = {}
    for key, value in settings.items():
        default = defaults.get(key, _ABSENT)
        if isinstance(value, dict) and isinstance(default, dict):
            if inner := _differences(value, default):
                own[key] = inner
        elif value != default:
            own[key] = value
    return own


def look_up(settings: Any, place: Place, otherwise: Any = None) -> Any:
    """The value at `place`, or `otherwise`."""
    for step in place:
        try:
            settings = settings[step]
        except (KeyError, IndexError, TypeError):
            return otherwise
    return settings


def downloads_data(run: RunConfig) -> bool:
    sources = {run.data.weather_source, run.data.load_source}
    return not run.network and bool(sources - {"bundled", "files", "atlite"})


def checked(name: str, settings: Settings) -> RunConfig:
    return check_run(name, completed(settings))
