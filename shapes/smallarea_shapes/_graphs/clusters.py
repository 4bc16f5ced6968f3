"""Clusters of areas, inside which all are neighbours."""

import numpy as np
import pandas as pd
from scipy.cluster.vq import kmeans, vq
from scipy.spatial.distance import cdist

from .._base.messages import ReadError, some
from .neighbours import Neighbours

_MOST_LANDMARKS = 1000


def clusters(labels: pd.Series) -> Neighbours:
    """One cluster for each label, such as the region, given by id."""
    return Neighbours(labels, tuple(map(str, labels.index[~labels.duplicated(keep=False)])))


def diffusion_clusters(covariates: pd.DataFrame, count: int = 5) -> Neighbours:
    """`count` k-means clusters on a diffusion map of the standardised `covariates`, indexed by id.

    The map has as many coordinates as there are clusters. It is computed on up to
    1,000 areas, and extended to the rest by Nyström's formula.
    """
    if not covariates.shape[1]:
        raise ReadError("Clusters of similar areas need covariates.")
    if (missing := covariates.isna().any(axis=1)).any():
        raise ReadError(
            f"Clusters need every covariate, but one is missing in {some(covariates.index[missing])}."
        )
    covariates = covariates.sort_index()
    points = pd.get_dummies(covariates).to_numpy(dtype=float)
    points = (points - points.mean(axis=0)) / np.where(
        np.ptp(points, axis=0) > 0, points.std(axis=0), 1
    )
    rng = np.random.default_rng(0)
    landmarks = points[np.sort(rng.permutation(len(points))[:_MOST_LANDMARKS])]
    distinct = len(np.unique(landmarks, axis=0))
    if not 2 <= count <= distinct:
        raise ReadError(f"The covariates allow from 2 to {distinct:,} clusters, not {count}.")

    squares = cdist(landmarks, landmarks, "sqeuclidean")
    # The kernel reaches about a twentieth of the areas.
    width = 2 * np.median(np.quantile(squares, 0.05, axis=1)) or np.median(squares[squares > 0]) / 2
    kernel = np.exp(-squares / width)
    root = np.sqrt(kernel.sum(axis=1))
    vectors = np.linalg.eigh(kernel / np.outer(root, root))[1]
    vectors = vectors[:, ::-1][:, :count] / root[:, None]

    def embedded(batch: np.ndarray) -> np.ndarray:
        """One step of the random walk takes an eigenvector ψ to the coordinate λψ."""
        distances = cdist(batch, landmarks, "sqeuclidean")
        steps = np.exp((distances.min(axis=1, keepdims=True) - distances) / width)
        return np.asarray(steps @ vectors / steps.sum(axis=1, keepdims=True) * root.sum())

    centres = kmeans(embedded(landmarks), count, iter=30, rng=rng)[0]
    batches = np.array_split(points, -(-len(points) // 5000))
    labels = np.concatenate([vq(embedded(batch), centres)[0] for batch in batches])
    return clusters(pd.Series(labels, covariates.index))
