"""The `solve` section. Its keys are also the options of `h2grid.solve`."""

from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from h2grid.config.base import Section, invalid, option, suggest

PartitionKind = Literal["auto", "day-night", "days", "hourly"]
FIRST_YEAR = 1900  # a number from here on names a real year, and is no count


def stored_scenarios(given: Any) -> Literal["all"] | int | list[str]:
    """`all`, a count, or names. Raises ValueError for anything else."""
    if given == "all":
        return "all"
    if str(given).isdecimal() and 0 < int(given) < FIRST_YEAR:
        return int(given)
    names = given if isinstance(given, list) else [given]
    is_count = not isinstance(given, list) and str(given).lstrip("-").isdecimal()
    is_wrong = is_count and int(given) < 1
    if is_wrong or not names or not all(type(name) in (str, int) for name in names):
        raise ValueError(
            f"should be `all`, a number from 1 up, or a list of scenarios' names, not {given!r:.40}"
        )
    return list(dict.fromkeys(map(str, names)))


class Solve(Section):
    gap: float = option(
        1e-3,
        "Stop once the cost is proved to be within this share of the optimum.",
        ge=1e-8,
        lt=1,
    )
    method: Literal["interior-point", "simplex", "pypsa"] = option(
        "interior-point",
        "`interior-point` is h2grid's structured solver. `simplex` refines in the same way but"
        " warm-starts HiGHS, and suits small cases. `pypsa` hands the whole hourly network to"
        " `solver_name`, and takes every PyPSA feature.",
    )
    partition: PartitionKind | int = option(
        "auto",
        "The first round's intervals: `day-night`, `days` (ten of them hourly), `hourly`, or a"
        " number of hours. `auto` is `hourly` for up to 20 scenarios, if that fits into memory.",
    )
    refinement: Literal["prices", "random", "none"] = option(
        "prices",
        "Which intervals to split after a round: those that hourly `prices` show to matter,"
        " `random` ones, or `none`, which stops after one round whatever the gap.",
    )
    time_limit: float | None = option(
        None,
        "After this long, return the best design that serves every hour, with its true gap.",
        unit="s",
        gt=0,
    )
    solver_name: str = option("highs", "For method `pypsa`: any solver that linopy knows.")
    solver_options: dict[str, bool | int | float | str] = option(
        {}, "For method `pypsa`: options passed to that solver."
    )

    @field_validator("partition", mode="before")
    @classmethod
    def _check_partition(cls, kind: Any) -> Any:
        names = PartitionKind.__args__  # type: ignore[attr-defined]
        if kind in names:
            return kind
        if not str(kind).isdecimal() or int(kind) < 1:
            raise ValueError(f"{kind!r:.40} is no whole number of hours; {suggest(kind, names)}")
        return int(kind)

    @model_validator(mode="after")
    def _check_solver(self) -> Self:
        if self.method != "pypsa" and (self.solver_name != "highs" or self.solver_options):
            raise invalid({("method",): "set it to 'pypsa' to use solver_name or solver_options"})
        return self
