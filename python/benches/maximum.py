"""All the probabilities of a random law of 8 variables, by `max_moments` and by SciPy, on one thread.

`scripts/bench-python` runs this. Times are processor time, and the two sides take turns.
"""

import time

import numpy as np
from scipy.stats import multivariate_normal

import ctd_collateral as ctd

SIZE, STACK, TOLERANCE = 8, 1000, 1e-6
# SciPy takes seconds for each law, so it is timed on so many.
FEW = 3


def by_scipy(mean: np.ndarray, cov: np.ndarray) -> list[float]:
    """Variable i is the largest if every other one less it is negative."""

    def probability(i: int) -> float:
        gaps = np.delete(np.eye(SIZE), i, axis=0) - np.eye(SIZE)[i]
        return multivariate_normal.cdf(np.zeros(SIZE - 1), gaps @ mean, gaps @ cov @ gaps.T, abseps=TOLERANCE)

    return [probability(i) for i in range(SIZE)]


def main() -> None:
    random = np.random.default_rng(2021)
    print("covariance A A'/k   ours, µs a law  SciPy, s a law  ratio  largest difference")
    for columns in (SIZE, 2 * SIZE):
        loadings = random.normal(size=(STACK, SIZE, columns))
        means, covs = 0.5 * random.normal(size=(STACK, SIZE)), loadings @ loadings.swapaxes(1, 2) / columns
        ours, theirs, differences = [], [], []
        for law in range(FEW):
            start = time.process_time()
            found = ctd.max_moments(means, covs, tolerance=TOLERANCE, threads=1).probabilities
            middle = time.process_time()
            differences.append(np.abs(by_scipy(means[law], covs[law]) - found[law]).max())
            ours.append((middle - start) / STACK)
            theirs.append(time.process_time() - middle)
        fast, slow = np.mean(ours), np.mean(theirs)
        print(f"k = {columns:<13}{1e6 * fast:17.1f}{slow:16.2f}{slow / fast:7.0f}{max(differences):20.0e}")


if __name__ == "__main__":
    main()
