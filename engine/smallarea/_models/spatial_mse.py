"""The dense, second-order part of the spatial model's mean squared error.

Near σ² = 0 these terms grow without limit. Where they exceed g1 + g2 plus twice the plain model's, the
MSE is the posterior risk under hierarchical Bayes instead, at most D, with a warning.
"""

import numpy as np
from scipy import linalg, sparse

from .._base.types import Array, Sparse


def second_order_terms(
    *,
    precision: Sparse,
    by_rho: Sparse,
    by_rho_twice: Sparse,
    noise_precision: Array,
    explained_x: Array,
    restricted: bool,
) -> Array:
    """2 g3 − g4, less the bias term under maximum likelihood.

    Write H for the precision, Hk for its derivatives by log σ² and ρ, G = H⁻¹, S = (H + D⁻¹)⁻¹,
    Tk = SHk and E for `explained_x`, a root of GV⁻¹X A XᵀV⁻¹G. Then, with F the inverse of the
    information ½tr(Hk J Hl J) and J = G − S − EᵀE:

        g3 = Σ Fkl diag(Tk (G − S) Tlᵀ)
        g4 = Σ Fkl diag(Tk G Tlᵀ − ½ S Hkl S)

    Unlike the usual form in V⁻¹, this also covers unsampled areas.
    """
    prior = _inverse(precision)
    posterior = _inverse(precision + sparse.diags_array(noise_precision))
    # Steps in σ² are measured relative to σ², which keeps the information free of units.
    derivatives = [-precision, by_rho]
    explained = prior - posterior - explained_x.T @ explained_x
    turned = [noise_precision[:, None] * posterior, by_rho @ posterior]
    # H(G − S) is D⁻¹S, which saves a product.
    products = [precision @ explained_x.T @ explained_x - turned[0], by_rho @ explained]
    information = [[np.einsum("ij,ji->", a, b) / 2 for b in products] for a in products]
    inverse = np.linalg.pinv(information, hermitian=True)

    def diagonal(left: Array, right: Array) -> Array:
        return np.asarray(np.einsum("ij,ij->j", left, right))

    # 2 g3 − g4 has Tk (G − 2S) Tlᵀ. G T0ᵀ is −S, and S T0ᵀ is SD⁻¹S − S, which is symmetric.
    half = np.sqrt(noise_precision)[:, None] * posterior
    through = [posterior - 2 * (half.T @ half), (prior - 2 * posterior) @ turned[1]]
    turned[0][np.diag_indices(len(prior))] -= 1  # now each is Tkᵀ
    slopes = [diagonal(posterior, each) for each in turned]  # diag(S Hk S)
    twice = diagonal(posterior, by_rho_twice @ posterior)
    curvatures = {(0, 0): -2 * slopes[0], (0, 1): -slopes[1], (1, 1): twice}
    total = np.zeros(len(prior))
    for k, n in ((0, 0), (0, 1), (1, 1)):
        both = diagonal(turned[k], through[n]) + curvatures[k, n] / 2
        total += (1 + (k != n)) * inverse[k, n] * both
    if not restricted:
        score_bias = [np.sum(explained_x.T * (each @ explained_x.T)) for each in derivatives]
        total += (inverse @ score_bias / 2) @ np.array(slopes)
    return total


def _inverse(matrix: Sparse) -> Array:
    factor = linalg.cholesky(matrix.toarray(order="F"), overwrite_a=True, check_finite=False)
    upper = linalg.lapack.dpotri(factor, overwrite_c=True)[0]
    inverse: Array = np.add(upper.T, upper, order="C")
    inverse[np.diag_indices(len(inverse))] /= 2
    return inverse
