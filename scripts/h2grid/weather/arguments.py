"""The arguments of the public functions, checked by the same models as the config."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from h2grid.config.base import Section
from h2grid.countries import find_country
from h2grid.errors import InputError

AnySection = TypeVar("AnySection", bound=Section)


def checked(section: type[AnySection], values: Mapping[str, Any]) -> AnySection:
    """`values` as a config section."""
    try:
        return section.model_validate(values)
    except ValidationError as error:
        problems = (f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors())
        raise InputError("\n".join(problems)) from None


def chosen_countries(wanted: Iterable[str] | None, available: list[str]) -> list[str]:
    """The countries `wanted`, in any spelling, or else all that are available."""
    if wanted is None:
        return available
    names = [wanted] if isinstance(wanted, str) else list(wanted)
    codes = [name if name in available else find_country(name) or str(name) for name in names]
    if not codes or not set(codes) <= set(available):
        missing = ", ".join(code for code in codes if code not in available)
        raise InputError(
            f"There is no weather for {missing or 'an empty list of countries'}. Choose from"
            f" {', '.join(available)}, or fit a history that has it (data.weather in the config)."
        )
    return list(dict.fromkeys(codes))
