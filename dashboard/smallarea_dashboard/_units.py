"""What a unit says about the scale of a rate."""

import re

_WORDS = {
    **dict.fromkeys(("%", "percent", "per cent", "pct"), 100.0),
    **dict.fromkeys(("‰", "per mille", "per thousand"), 1000.0),
    "per million": 1e6,
}
_PER = re.compile(r"(?:\bper|/) ?(1[0,. ']*0)(k?)(?!\w)")


def share_per(unit: str) -> float | None:
    """100 for "%" and 1000 for "‰": units that by themselves mean a share of a whole."""
    words = " ".join(unit.lower().split()) + " "
    return next((per for word, per in _WORDS.items() if words.startswith(f"{word} ")), None)


def per_of(unit: str) -> float | None:
    """What to multiply a fraction by to have it in this unit, such as "deaths per 1,000 births"."""
    if found := _PER.search(unit.lower()):
        return float(re.sub(r"\D", "", found[1])) * (1000 if found[2] else 1)
    return share_per(unit)
