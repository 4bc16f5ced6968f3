"""The steps that a study keeps between what-ifs."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np

from .._adjustment.gamma import Tuner
from .._adjustment.loss import loss_weights
from .._adjustment.system import System
from .._adjustment.triple_goal import triple_goal
from .._base.cache import Cache
from .._base.options import Model
from .._base.types import Array, Progress
from .._input.areas import Areas
from .._input.graph import aligned_graph
from .._models import fit_model, may_use_graph
from .._models.fit import Fit, draw_count


class Steps:
    """Fits and draws depend on the areas alone, and are shared with the steps for other graphs."""

    def __init__(
        self,
        areas: Areas,
        graph: Any,
        shared_with: "Steps | None" = None,
        fitted: Callable[[Model], Fit] | None = None,
    ) -> None:
        """`fitted` gives the fits, where the areas are one period of a larger one."""
        self._fitted = fitted
        self.areas = areas
        self.graph = aligned_graph(graph, areas)
        self.fits: Cache = shared_with.fits if shared_with else Cache(6)
        self.drawn: Cache = shared_with.drawn if shared_with else Cache(1)
        self.tuners, self.plans, self.choices = Cache(3), Cache(3), Cache(32)
        self.searches = Cache(3)

    def with_graph(self, graph: Any) -> "Steps":
        return Steps(self.areas, graph, self)

    def _fit_key(self, model: Model) -> Hashable:
        return (model, self.graph) if may_use_graph(model) else model

    def fit(self, model: Model, progress: Progress | None = None) -> Fit:
        fitted = self._fitted or partial(fit_model, self.areas, self.graph, progress=progress)
        return self.fits.get(self._fit_key(model), lambda: fitted(model))

    def draws(self, model: Model) -> Array:
        return self.drawn.get(
            self._fit_key(model), lambda: self._drawn_by(self.fit(model).posterior.draw, model)
        )

    def _drawn_by(self, draw: Callable[[int, np.random.Generator], Array], model: Model) -> Array:
        exact = self.areas.exact
        draws = draw(draw_count(model, len(exact)), np.random.default_rng([model.seed, 1]))
        draws[:, exact] = self.areas.direct[exact]
        return draws

    def triple_goal_start(self, model: Model) -> Array:
        def find() -> Array:
            fit = self.fit(model)
            return triple_goal(
                self._drawn_by(fit.posterior.plug_in_draw or fit.posterior.draw, model)
            )

        return self.choices.get(("triple-goal", model), find)

    def tuner(self, model: Model, loss: str) -> Tuner:
        def build() -> Tuner:
            areas, fit = self.areas, self.fit(model)
            system = System(loss_weights(areas, fit.mse, loss), self.graph.penalty, areas.exact)
            return Tuner(areas, fit, self.graph, system)

        return self.tuners.get((model, loss), build)
