"""The methods that only large maps use, against dense algebra and a sparse LU solve."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import spsolve

import smallarea as sa
from smallarea._adjustment import gamma, system
from smallarea._algebra.factor import Factor
from smallarea._algebra.lanczos import Lanczos
from support import columns, dense_adjustment, lattice, mean_rows, omega, simulated, theta_and_phi


@pytest.mark.slow
@pytest.mark.parametrize("side", [10, 20])
def test_the_inverse_on_either_side_of_the_size_that_is_inverted_whole(side):
    matrix = omega(lattice(side, side)) + np.diag(np.random.default_rng(0).uniform(1, 9, side**2))
    factor, (rows, cols) = Factor(sparse.csc_matrix(np.triu(matrix))), np.nonzero(matrix)
    found = factor.inverse_entries()[factor.inverse_positions(rows, cols)]
    assert_allclose(found, np.linalg.inv(matrix)[rows, cols], rtol=1e-10)


def test_one_lanczos_run_solves_for_any_moderate_gamma_and_declines_a_large_one():
    rng, penalty = np.random.default_rng(1), sparse.csr_array(omega(lattice(40, 40)))
    diagonal, right, left = rng.uniform(1, 3, 1600), *rng.normal(size=(2, 2, 1600))
    right[1] = 0
    whole, products = (Lanczos(diagonal, penalty, right, each) for each in (None, left))
    for strength in (0, 0.01, 0.3):
        expected = spsolve((sparse.diags_array(diagonal) + strength * penalty).tocsc(), right.T).T
        assert_allclose(whole.at(strength), expected, atol=1e-10)
        assert_allclose(products.at(strength), np.sum(left * expected, axis=1), atol=1e-9)
    assert whole.at(1000) is None


def test_the_search_finds_what_factors_find(monkeypatch):
    table, graph = simulated(2, 30, 30, unsampled=100)
    table["exact"] = (table.index % 97 == 0) & table.y.notna()
    monkeypatch.setattr(gamma, "MOST_EXACT_TRACE", 0)
    quick = sa.estimate(table, columns(exact="exact"), graph)
    monkeypatch.setattr(gamma, "_MOST_ITERATED", -1)
    plain = sa.estimate(table, columns(exact="exact"), graph)
    curves = plain.gamma_curves()
    assert 0 < quick.gamma == pytest.approx(plain.gamma, rel=1e-6)
    assert_allclose(quick.gamma_curves().risk, curves.risk, rtol=1e-5)
    assert 1 / 4 < quick.gamma / curves.gamma[curves.risk.idxmin()] < 4


def test_slider_steps_that_start_from_a_kept_basis_are_exact(monkeypatch):
    monkeypatch.setattr(system, "_LEAST_ITERATED_NODES", 0)
    table, graph = simulated(3, 20, 20)
    study = sa.Study(table, columns(), graph)
    for strength in (0.1, 0.001, 0.5, 2):
        result = study.estimate(
            smoothing=sa.Smoothing(gamma=strength), benchmark=sa.Benchmark(target=11)
        )
        expected = dense_adjustment(
            *theta_and_phi(result), strength * omega(graph), mean_rows(table), 11
        )
        assert_allclose(result.table.estimate, expected, rtol=1e-10)
