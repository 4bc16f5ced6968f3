"""What a unit says about the scale of a rate."""

import math
import re

_WORDS = {
    **dict.fromkeys(("%", "percent", "per cent", "pct"), 100.0),
    **dict.fromkeys(("‰", "per mille"), 1000.0),
}
_MULTIPLES = {"ten": 10, "hundred": 100, "k": 1000, "thousand": 1000, "million": 1e6}
_PER = re.compile(
    rf"(?:\bper\b|/) ?(\d(?:\d|[,.' ](?=\d{{3}}))*)?((?:[ -]?(?:{'|'.join(_MULTIPLES)})\b)*)"
    r"(?![\w^]|[,.]\d)"
)


def share_per(unit: str) -> float | None:
    """100 for "%" and 1000 for "‰": units that by themselves mean a share of a whole."""
    words = " ".join(unit.lower().split()) + " "
    return next((per for word, per in _WORDS.items() if words.startswith(f"{word} ")), None)


def per_of(unit: str) -> float | None:
    """What to multiply a fraction by to have it in this unit, such as "deaths per 1,000 births"."""
    found = _PER.search(" ".join(unit.lower().split()))
    if not (found and any(found.groups())):
        return share_per(unit)
    words = re.findall(r"\w+", found[2])
    return (
        float(re.sub(r"\D", "", found[1] or "1")) * math.prod(_MULTIPLES[word] for word in words)
        or None
    )
