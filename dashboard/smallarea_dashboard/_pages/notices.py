"""Concerns and notes, each with any button that acts on it."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import streamlit as st

from .._run.analysis import Analysis
from .._run.offers import Offer, fractions_offer, latent_offer, mend, ratio_offer
from .._view.notices import Notice, notices_of
from .._view.numbers import Style
from .bootstrap import is_stale
from .state.session import Session
from .text import literal


def _with_offers(
    state: Session, analysis: Analysis, found: Iterable[Notice]
) -> list[tuple[Notice, Offer | None]]:
    """A button stands once, beside the first notice that it serves."""
    scenario, paired = state.scenario, []
    latent = latent_offer(scenario, analysis)
    offers = (fractions_offer(scenario, analysis), ratio_offer(scenario, analysis), latent)
    spare = [each for each in offers if each]
    labels = set()
    for notice in found:
        offer = mend(scenario, analysis, notice.topic) if notice.is_concern else None
        if notice.topic == "moran":
            offer = latent
        if notice.is_concern and offer is None:
            notice = replace(
                notice, text=f"{notice.text} No single setting was found to mend this."
            )
        paired.append((notice, None if offer is None or offer.label in labels else offer))
        labels |= {offer.label} if offer else set()
    return paired + [(Notice(each.reason), each) for each in spare if each.label not in labels]


def _concerns_first(analysis: Analysis, style: Style) -> list[Notice]:
    return sorted(notices_of(analysis, style), key=lambda notice: not notice.is_concern)


def notices(
    state: Session, analysis: Analysis, style: Style, with_mends: bool
) -> list[dict[str, Any]]:
    """For the board. Mends are tried before they are offered, so they come after the map."""
    found = _concerns_first(analysis, style)
    if is_stale(state):
        shown = f"{analysis.details.uncertainty.method.capitalize()} errors are shown."
        found.append(Notice(f"The bootstrap is stale, since the settings have changed. {shown}"))
    paired: list[tuple[Notice, Offer | None]] = [(notice, None) for notice in found]
    if with_mends and not state.draft.error:
        paired = _with_offers(state, analysis, found)
    state.screen.offers = {offer.label: offer.scenario for _, offer in paired if offer}
    return [
        {"text": notice.text, "isConcern": notice.is_concern, "offer": offer and offer.label}
        for notice, offer in paired
    ]


def offer_buttons(state: Session, analysis: Analysis, style: Style) -> None:
    """For a page that states the concerns in its own way."""
    if state.draft.error:
        return
    paired = _with_offers(state, analysis, _concerns_first(analysis, style))
    with st.container(horizontal=True, gap="xsmall"):
        for offer in filter(None, (offer for _, offer in paired)):
            st.button(
                literal(offer.label),
                icon=":material/auto_fix_high:",
                on_click=state.draft.edit,
                args=("", lambda scenario, offered=offer.scenario: offered),
            )
