"""The Gaussian model that remains when each likelihood is stood in for by a normal site.

A row's value is z = η + offset + e, with η = xᵀβ plus its shared effects, and e the sum of its
independent ones, of variance d. A site N(m, 1/τ) then tells of η with the weight w = τ/(1 + τd).
The shared effects and their zero sums form one sparse, quasi-definite system. β, which would fill
it, is eliminated afterwards.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement, product

import numpy as np
from scipy import sparse

from ..._algebra.factor import Factor, Pattern
from ..._base.types import Array, Sparse
from .effects import Effect, Independent, Shared

_SLACK = 1e-7  # the variance of a sum that is 0, in σ². The factorisation needs some
_FLOOR = 1e-6  # the precision, in 1/σ², that keeps a part with no sample from being singular


@dataclass(frozen=True, eq=False)
class Sites:
    """A precision of 0 stands for no sample."""

    mean: Array
    precision: Array


class Field:
    """What stays the same for all variances and sites.

    `x` has a row for each term. `centre` and `vagueness` are the mean and variance of β's prior.
    """

    def __init__(
        self,
        x: Array,
        effects: Sequence[Effect],
        sampled: Array,
        drift: float,
        centre: Array,
        vagueness: float,
    ) -> None:
        self.x, self.effects, self.drift = x, effects, drift
        self.centre, self.vagueness, self._sampled = centre, vagueness, sampled
        self.known_spread = np.zeros(x.shape[1])  # a further variance of some rows' own effects
        self.independent = [each for each in effects if isinstance(each, Independent)]
        self.shared = [each for each in effects if isinstance(each, Shared)]
        assert [*self.independent, *self.shared] == list(effects)
        self.starts = np.cumsum([0, *(each.size for each in self.shared)])
        self.size = int(self.starts[-1]) + sum(each.sums.shape[0] for each in self.shared)
        self.nodes = [
            start + each.of_row for start, each in zip(self.starts, self.shared, strict=False)
        ]
        rows = np.tile(np.arange(x.shape[1]), len(self.nodes))
        columns = np.concatenate([*self.nodes, np.empty(0, dtype=int)])
        self.design = sparse.csr_array(
            (np.ones(len(rows)), (rows, columns)), (x.shape[1], self.size)
        )
        self.to_nodes = self.design.T.tocsr()
        if self.shared:
            self._lay_out()

    def _precision(self, effect: Shared) -> Sparse:
        """The upper triangle of its prior's, with the entries in order."""
        seen = np.bincount(effect.of_row, self._sampled, effect.size)
        floor = _FLOOR * (effect.sums.T @ (effect.sums @ seen == 0))
        whole = effect.root.T @ effect.root + sparse.diags_array(floor)
        return sparse.triu(whole, format="csr").sorted_indices().tocoo()

    def _lay_out(self) -> None:
        """Find where each prior's entries, and each row's weight, stand in the one pattern."""
        entries, sums, last = [], [], int(self.starts[-1])
        for start, effect in zip(self.starts, self.shared, strict=False):
            prior = self._precision(effect)
            entries.append((start + prior.row, start + prior.col, prior.data))
            tied = effect.sums.tocoo()
            own = last + np.arange(tied.shape[0])
            sums.append((start + tied.col, own[tied.row], tied.data, own))
            last += len(own)
        self.pairs = list(combinations_with_replacement(range(len(self.nodes)), 2))
        places = [
            *((rows, columns) for rows, columns, _ in entries),
            *((rows, columns) for rows, columns, _, _ in sums),
            *((own, own) for *_, own in sums),
            *((self.nodes[a], self.nodes[b]) for a, b in self.pairs),
        ]
        keys = [columns.astype(np.int64) * self.size + rows for rows, columns in places]
        distinct, found = np.unique(np.concatenate(keys), return_inverse=True)
        slots, count = np.split(found, np.cumsum(list(map(len, keys)))[:-1]), len(self.shared)
        columns, rows = np.divmod(distinct, self.size)
        self.entry_count = len(distinct)
        self.pattern = Pattern(
            sparse.csc_matrix((np.ones(len(rows)), (rows, columns)), (self.size,) * 2)
        )
        self.priors = [(slot, values) for slot, (*_, values) in zip(slots, entries, strict=False)]
        self.ties = [(slot, each[2]) for slot, each in zip(slots[count:], sums, strict=False)]
        self.slacks, self.row_slots = slots[2 * count : 3 * count], slots[3 * count :]
        self.doubled = np.where(rows == columns, 1.0, 2.0)  # each entry's count in the whole matrix
        self.places = rows, columns
        self._positions: Array | None = None

    def widened(self, spread: Array) -> "Field":
        other = copy(self)
        other.known_spread = self.known_spread + spread
        return other

    def with_priors(self, effects: Sequence[Effect]) -> "Field":
        """For the same effects with other weights in their roots, which keeps the pattern."""
        other = copy(self)
        other.effects, other.shared = (
            effects,
            [each for each in effects if isinstance(each, Shared)],
        )
        other.priors = [
            (slots, values if new is old else self._precision(new).data)
            for (slots, values), old, new in zip(
                self.priors, self.shared, other.shared, strict=True
            )
        ]
        return other

    def inverse_entries(self, factor: Factor) -> Array:
        if self._positions is None:
            self._positions = factor.inverse_positions(*self.places)
        return np.asarray(factor.inverse_entries()[self._positions])

    def entries(self, variances: Array, weights: Array) -> Array:
        values = np.zeros(self.entry_count)
        for slots in self.row_slots:
            values += np.bincount(slots, weights, self.entry_count)
        for k, variance in enumerate(variances[len(self.independent) :]):
            values[self.priors[k][0]] += self.priors[k][1] / variance
            values[self.ties[k][0]] = self.ties[k][1]
            values[self.slacks[k]] = -_SLACK * variance
        return values

    def spread_and_offset(self, variances: Array) -> tuple[Array, Array]:
        """The variance of the independent effects, and the mean of all, summed."""
        parts = [
            (each, variance * each.spread)
            for each, variance in zip(self.independent, variances, strict=False)
        ]
        drifting = sum((part for each, part in parts if each.is_centred), np.zeros(self.x.shape[1]))
        for shared, variance in zip(self.shared, variances[len(parts) :], strict=True):
            if shared.spread is not None:
                drifting = drifting + variance * shared.spread
        return np.sum(
            [part for _, part in parts], axis=0
        ) + self.known_spread, -self.drift * drifting

    @contextmanager
    def given(self, variances: Array, sites: Sites) -> Iterator["Gaussian"]:
        spread, _ = self.spread_and_offset(variances)
        weights = sites.precision / (1 + sites.precision * spread)
        if not self.shared:
            yield Gaussian(self, variances, sites, None)
            return
        with self.pattern.factored(self.entries(variances, weights)) as factor:
            yield Gaussian(self, variances, sites, factor)


class Gaussian:
    """The posterior at some variances. It holds a factor, so it is valid only inside `Field.given`."""

    def __init__(self, field: Field, variances: Array, sites: Sites, factor: Factor | None) -> None:
        self.field, self.variances, self.sites, self._factor = field, variances, sites, factor
        self.spread, self.offset = field.spread_and_offset(variances)
        self.kept = 1 / (1 + sites.precision * self.spread)  # the share of z that η decides
        self.weights = sites.precision * self.kept
        x = field.x
        self._x_nodes = self._solve((field.to_nodes @ (x * self.weights).T).T)
        self._x_rest = x - self._on_rows(self._x_nodes)
        precision = (x * self.weights) @ self._x_rest.T + np.eye(len(x)) / field.vagueness
        self.covariance = np.linalg.inv((precision + precision.T) / 2)  # of β

        self._prior_mean = field.centre @ x + self.offset
        self.residual = sites.mean - self._prior_mean
        (change,), (self.nodes,), (fitted,) = self.solve((self.weights * self.residual)[None])
        self.beta = field.centre + change
        self.pull = self.weights * (self.residual - fitted)  # P times the residual
        self._fitted = fitted

    def _solve(self, right: Array) -> Array:
        return self._factor.solve(right) if self._factor else right

    def _on_rows(self, nodes: Array) -> Array:
        return np.asarray((self.field.design @ nodes.T).T)

    def solve(
        self, on_rows: Array, on_nodes: Array | float = 0.0, on_beta: Array | float = 0.0
    ) -> tuple[Array, Array, Array]:
        """The covariance times each row of a linear term: for β, for the nodes, and for η."""
        right = (self.field.to_nodes @ on_rows.T).T + on_nodes
        beta = (on_rows @ self.field.x.T + on_beta - right @ self._x_nodes.T) @ self.covariance
        nodes = self._solve(np.ascontiguousarray(right)) - beta @ self._x_nodes
        return beta, nodes, beta @ self.field.x + self._on_rows(nodes)

    @cached_property
    def _inverse(self) -> Array:
        assert self._factor is not None
        return self.field.inverse_entries(self._factor)

    @cached_property
    def eta_variance(self) -> Array:
        variance: Array = np.einsum("pn,pn->n", self.covariance @ self._x_rest, self._x_rest)
        if self._factor:
            for (a, b), slots in zip(self.field.pairs, self.field.row_slots, strict=True):
                variance = variance + (1 if a == b else 2) * self._inverse[slots]
        return variance

    def cavities(self) -> tuple[Array, Array]:
        """The mean and variance of each z without its own site: its leave-one-out prediction."""
        free = np.maximum(1 - self.weights * self.eta_variance, 1e-12)
        mean = self._fitted - self.eta_variance * self.pull / free
        return self._prior_mean + mean, self.eta_variance / free + self.spread

    def innovations(self, effect: Shared) -> tuple[Array, Array]:
        """The mean and variance of each row of R times the effect. Under its prior they are 0 and σ²."""
        field, k = self.field, self.field.shared.index(effect)
        block, slots = slice(field.starts[k], field.starts[k + 1]), field.priors[k][0]
        rows, columns = (each[slots] - field.starts[k] for each in field.places)
        inverse = (field.doubled[slots] * self._inverse[slots], (rows, columns))
        own = (effect.root @ sparse.csr_array(inverse, (effect.size,) * 2)).multiply(effect.root)
        through_beta = effect.root @ self._x_nodes[:, block].T
        variance = own.sum(axis=1) + np.sum(through_beta @ self.covariance * through_beta, axis=1)
        return effect.root @ self.nodes[block], variance

    def marginal_variances(self) -> Array:
        return np.asarray(self.kept * (self.spread + self.kept * self.eta_variance))

    def covariances(self, first: Array, second: Array) -> Array:
        """Of z in pairs of different rows, which must be one area's, in one pair of periods."""
        found: Array = np.einsum(
            "pn,pn->n", self.covariance @ self._x_rest[:, first], self._x_rest[:, second]
        )
        assert self._factor is not None
        # Pairs of one area's nodes are in the pattern. Those with a group's walk cost a solve for each group.
        nodes, is_walk = self.field.nodes, [each.is_walk_of_groups for each in self.field.shared]
        walks = [own for own, walk in zip(nodes, is_walk, strict=True) if walk]
        rest = [own for own, walk in zip(nodes, is_walk, strict=True) if not walk]
        places = np.hstack([(own[first], other[second]) for own, other in product(rest, rest)])
        entries = self._factor.inverse_entries()[self._factor.inverse_positions(*places)]
        found = found + entries.reshape(-1, len(first)).sum(axis=0)
        for rows, other_rows, others in ((first, second, nodes), (second, first, rest)):
            groups, of_pair = np.unique([own[rows] for own in walks], return_inverse=True, axis=1)
            for group, members in enumerate(groups.T):
                column = self._solve(np.bincount(members, minlength=self.field.size).astype(float))
                inside = of_pair.ravel() == group
                found[inside] += sum(column[own[other_rows[inside]]] for own in others)
        return np.asarray(found * self.kept[first] * self.kept[second])

    def log_evidence(self) -> float:
        """The density of the sites' means, up to a term that depends only on their precisions."""
        field = self.field
        total = -np.log(self.kept).sum() + self.pull @ self.residual
        total -= np.linalg.slogdet(self.covariance)[1]
        if self._factor:
            ranks = [each.rank for each in field.shared]
            total += np.log(np.abs(self._factor.pivots())).sum()
            total += np.log(self.variances[len(field.independent) :]) @ ranks
        return -0.5 * float(total)

    def gradient_and_information(self) -> tuple[Array, Array]:
        """Of the log evidence, by the log variances. The information is the average one."""
        field, count = self.field, len(self.field.independent)
        diagonal = self.weights * (1 - self.weights * self.eta_variance)  # of P
        parts, gradient, drifts = [], [], []
        for effect, variance in zip(field.independent, self.variances, strict=False):
            own = variance * effect.spread
            parts.append(own * self.pull)
            gradient.append(own @ (self.pull**2 - diagonal) / 2)
            if effect.is_centred:
                drifts.append((len(parts) - 1, field.drift * own))
        for k, (shared, variance) in enumerate(
            zip(field.shared, self.variances[count:], strict=True)
        ):
            block = slice(field.starts[k], field.starts[k + 1])
            slots, prior = field.priors[k]
            through_beta = shared.root @ self._x_nodes[:, block].T
            squares = np.sum((shared.root @ self.nodes[block]) ** 2)
            squares += (field.doubled[slots] * prior) @ self._inverse[slots]
            squares += np.sum(self.covariance * (through_beta.T @ through_beta))
            parts.append(self.nodes[field.nodes[k]])
            gradient.append((squares / variance - shared.rank) / 2)
            if shared.spread is not None:
                drifts.append((len(parts) - 1, field.drift * variance * shared.spread))
        for k, drift in drifts:
            gradient[k] -= drift @ self.pull
        rows = np.array([*parts, *(drift for _, drift in drifts)])
        products = (rows * self.weights) @ (rows - self.solve(rows * self.weights)[2]).T
        information = products[: len(parts), : len(parts)] / 2
        for extra, (k, _) in enumerate(drifts, len(parts)):
            information[k, k] += products[extra, extra]
        return np.array(gradient), (information + information.T) / 2

    def covariance_times(self, rows: Array) -> Array:
        """Each row times the covariance of z."""
        return np.asarray(self.kept * (self.spread * rows + self.solve(rows * self.kept)[2]))

    def deviations(self, count: int, rng: np.random.Generator) -> Array:
        """Draws of z less its mean. A term whose covariance is the precision gives them."""
        field, rows = self.field, len(self.weights)
        on_nodes = np.zeros((count, field.size))
        for k, effect in enumerate(field.shared):
            noise = rng.standard_normal((count, effect.root.shape[0])) @ effect.root
            variance = self.variances[len(field.independent) + k]
            on_nodes[:, field.starts[k] : field.starts[k + 1]] = noise / np.sqrt(variance)
        on_rows = rng.standard_normal((count, rows)) * np.sqrt(self.weights)
        on_beta = rng.standard_normal((count, len(field.x))) / np.sqrt(field.vagueness)
        eta = self.solve(on_rows, on_nodes, on_beta)[2]
        return np.asarray(
            self.kept * eta + np.sqrt(self.kept * self.spread) * rng.standard_normal((count, rows))
        )
