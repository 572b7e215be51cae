"""The entries of a solution's `meta` that the check reads, so that damaged ones are named."""

from typing import Literal

from pydantic import BaseModel, Field


class _Certificate(BaseModel, strict=True):
    upper_bound: float
    lower_bound: float | None
    gap: float | None


class _Multiplier(BaseModel, strict=True):
    constraint: str
    name: str
    scenario: str | None
    mu: float


class _CapacityConstraint(BaseModel, strict=True):
    terms: dict[str, dict[str, float]]
    sense: Literal["==", "<=", ">="]
    constant: float = 0.0


class _RiskPreference(BaseModel, strict=True):
    alpha: float = Field(ge=0, lt=1)
    omega: float = Field(ge=0, le=1)


class _AllScenarios(BaseModel):
    weights: dict[str, float]


class Metadata(BaseModel):
    all_scenarios: _AllScenarios | None = None
    certificate: _Certificate | None = None
    multipliers: list[_Multiplier] = []
    capacity_constraints: dict[str, _CapacityConstraint] = {}
    risk_preference: _RiskPreference | None = None
