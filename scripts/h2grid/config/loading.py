"""YAML files to plain settings, without YAML's surprises."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from h2grid.config.base import as_text
from h2grid.errors import InputError

MAX_BYTES = 10_000_000
MAX_VALUES = 1_000_000
MAX_DEPTH = 20

_EXPONENT = re.compile(r"[-+]?\d+\.?\d*[eE][-+]?\d+")  # text to YAML, unless written as 1.0e+6

Settings = dict[str, Any]


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, of which YAML would silently keep the last."""

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        mapping = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in mapping.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"'{key.value}' is given twice; keep one, or join the two"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return mapping


def read_config(path: str | Path) -> Settings:
    """The settings in a YAML file."""
    try:
        if Path(path).stat().st_size > MAX_BYTES:
            raise InputError(f"{path} is larger than a config may be ({MAX_BYTES:,} bytes).")
        settings = yaml.load(Path(path).read_bytes(), _Loader)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: {error.problem}.") from None
    except (yaml.YAMLError, ValueError, RecursionError):
        raise InputError(f"{path} is not YAML, or is not saved as UTF-8.") from None
    if not isinstance(settings, dict | None):
        raise InputError(f"{path} must hold settings as `key: value`.")
    return plain(settings or {})


def plain(settings: Any) -> Any:
    """A copy with text keys and with 1e6 as a number. Refuses the endless trees of aliases."""
    remaining = MAX_VALUES

    def copy(value: Any, depth: int) -> Any:
        nonlocal remaining
        remaining -= 1
        if remaining < 0 or depth > MAX_DEPTH:
            raise InputError(
                f"The config has more than {MAX_VALUES:,} values or {MAX_DEPTH} levels."
                " Look for a YAML alias that repeats itself."
            )
        if isinstance(value, Mapping):
            return {as_text(key): copy(item, depth + 1) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [copy(item, depth + 1) for item in value]
        return float(value) if isinstance(value, str) and _EXPONENT.fullmatch(value) else value

    return copy(settings, 0)
