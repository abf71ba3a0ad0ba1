"""Boosted trees as plain arrays. scikit-learn grows them, and is not needed to use them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dispatch.domain.forecast.learning.events import Floats, Table

DEPTH = 7
FORKS = 2**DEPTH - 1
BLOCK = 64
"""Rows go down a tree together, so that the processor need not wait for one before it starts the next."""


@dataclass(frozen=True, eq=False)
class Trees:
    """Each is full, so fork `n` leads to `2n + 1`, or to `2n + 2` if the feature is above the threshold."""

    features: NDArray[np.uint8] = field(default_factory=lambda: np.zeros((0, FORKS), np.uint8))
    thresholds: Table = field(default_factory=lambda: np.zeros((0, FORKS), np.float32))
    leaves: Table = field(default_factory=lambda: np.zeros((0, FORKS + 1), np.float32))

    def __add__(self, other: "Trees") -> "Trees":
        return Trees(
            np.concatenate([self.features, other.features]),
            np.concatenate([self.thresholds, other.thresholds]),
            np.concatenate([self.leaves, other.leaves]),
        )

    def predict(self, table: Table) -> Floats:
        sums = np.zeros(len(table))
        if len(self.leaves) and len(table):
            if self.features.max() >= table.shape[1]:
                raise ValueError("the trees were grown on other features")
            nodes = np.zeros(BLOCK, np.uint32)
            _compiled()(
                np.ascontiguousarray(table, np.float32), self.features, self.thresholds, self.leaves, nodes, sums
            )
        return sums


def _descend(table: Any, features: Any, thresholds: Any, leaves: Any, nodes: Any, sums: Any) -> None:
    for start in range(0, len(table), BLOCK):
        rows = table[start : start + BLOCK]
        for tree in range(len(leaves)):
            feature, threshold = features[tree], thresholds[tree]
            for row in range(len(rows)):
                nodes[row] = 0
            for _ in range(DEPTH):
                for row in range(len(rows)):
                    node = nodes[row]
                    nodes[row] = 2 * node + 1 + (rows[row, feature[node]] > threshold[node])
            for row in range(len(rows)):
                sums[start + row] += leaves[tree, nodes[row] - FORKS]


@cache
def _compiled() -> Callable[..., None]:
    from dispatch.domain.solver.compiled import entry

    return entry(_descend)


def grow(table: Table, targets: Floats, quantile: float, count: int, rate: float, leaves: int, least: int) -> Trees:
    """Trees whose sum is that quantile of the target. A leaf holds `least` rows. The same rows give the same trees."""
    from sklearn.ensemble import HistGradientBoostingRegressor
    from threadpoolctl import threadpool_limits

    booster = HistGradientBoostingRegressor(
        loss="quantile",
        quantile=quantile,
        learning_rate=rate,
        max_iter=count,
        max_leaf_nodes=leaves,
        max_depth=DEPTH,
        min_samples_leaf=least,
        max_features=0.2,
        max_bins=63,
        early_stopping=False,
        random_state=0,
    )
    with threadpool_limits(1, "openmp"):
        booster.fit(table, targets)
        expected = booster.predict(table[:200])
    trees = _laid_out([each.nodes for (each,) in booster._predictors])
    trees.leaves[0] += booster._baseline_prediction.item()
    # scikit-learn has no public way to read its trees, so a change in them must not pass unseen.
    if not np.allclose(trees.predict(table[:200]), expected, atol=0.1):
        raise RuntimeError("this version of scikit-learn lays its trees out in an unknown way")
    return trees


def _laid_out(grown: list[Any]) -> Trees:
    """A leaf above the last level is repeated in all the places below it."""
    trees = Trees(
        np.zeros((len(grown), FORKS), np.uint8),
        np.zeros((len(grown), FORKS), np.float32),
        np.zeros((len(grown), FORKS + 1), np.float32),
    )
    for tree, nodes in enumerate(grown):
        level = np.zeros(1, int)
        for depth in range(DEPTH):
            own, forks = nodes[level], slice(2**depth - 1, 2 ** (depth + 1) - 1)
            exact = own["num_threshold"]
            near = exact.astype(np.float32)
            trees.features[tree, forks] = own["feature_idx"]
            trees.thresholds[tree, forks] = np.where(near > exact, np.nextafter(near, np.float32(-np.inf)), near)
            level = np.stack([np.where(own["is_leaf"], level, own[side]) for side in ("left", "right")], 1).ravel()
        trees.leaves[tree] = nodes["value"][level]
    return trees
