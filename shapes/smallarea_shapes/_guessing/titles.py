"""A title for the figures, from what the files say about them."""

import re

from .._tables.table import makeup_of
from .headings import ESTIMATE_NAME
from .profile import Profile

_WHAT_IS_MEASURED = r"^(indicator|measure|series|variable|question|topic)( name| title| label)?$"
_LONGEST = 120  # characters
_LONGEST_CODE = 12  # characters. A label this short is an abbreviation, and no title


def in_words(column: str) -> str:
    words = re.sub(r"[_.]|\(column \d+\)", " ", column)
    words = " ".join((re.sub(r"(?i)\b(pct|est)\b", "", words).strip() or words).split())
    return words[:1].upper() + words[1:]


def proposed_title(profile: Profile, column: str) -> str | None:
    """A column that names the measure, the figure's label, the table's heading, or its column's name."""
    for name in profile.called(_WHAT_IS_MEASURED):
        if profile.distinct(name) == 1 and profile.is_names(name):
            return str(profile.table.text(name).dropna().iloc[0])
    label = profile.described(column).removeprefix(column).lstrip(": ")
    if len(label) > _LONGEST_CODE:
        return label
    own = in_words(column)
    if (
        len(own) > 3
        and own[0].isalpha()
        and not profile.is_called(column, rf"{ESTIMATE_NAME}|\d{{3}}|^obs value$")
    ):
        return own
    heading = makeup_of(profile.table).remarks.partition("\n")[0].lstrip("# ")
    return heading if len(heading.split()) > 1 and len(heading) <= _LONGEST else None
