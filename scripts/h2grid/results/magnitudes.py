"""Amounts as people read them."""

_SCALES = {
    "EUR": ["EUR", "thousand EUR", "million EUR", "billion EUR"],
    "MW": ["MW", "GW", "TW"],
    "MWh": ["MWh", "GWh", "TWh"],
    "": ["", "thousand", "million", "billion"],
}


def readable(value: float, unit: str) -> str:
    """`value` to four digits in a fitting multiple of EUR, MW or MWh, as in `12.35 GW`."""
    scales = _SCALES[unit]
    step = next((i for i in range(len(scales)) if abs(value) < 1000 ** (i + 1)), len(scales) - 1)
    scaled = float(f"{value / 1000**step:.4g}")
    return f"{scaled:,g} {scales[step]}".strip()
