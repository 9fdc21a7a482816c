"""The maximum of any normal vector."""

import dataclasses
import math
import operator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import InputError, warn
from ._options import encode

Array: TypeAlias = NDArray[np.float64]
PerLaw: TypeAlias = float | Array
"""A float for one law, and an array with the shape of the stack for several."""


@dataclasses.dataclass(frozen=True, eq=False)
class MaxMoments:
    """The moments of a maximum M, with estimates of their absolute errors. A stack's axes come first."""

    mean: PerLaw
    variance: PerLaw
    probabilities: Array
    """Each variable's probability of being the largest. Variables that are always equal share theirs."""
    floor_probability: PerLaw
    hessian: Array
    """The second derivatives of E[M] in the means."""
    central_moments: Array
    """E[(M - E[M])^k] for k from 3 to `order`."""
    mean_error: PerLaw
    variance_error: PerLaw
    probability_error: PerLaw
    """The error of any one probability."""
    hessian_error: PerLaw
    """The error of any one entry."""
    central_moment_errors: Array


def max_moments(
    mean: ArrayLike,
    cov: ArrayLike,
    floor: float | None = None,
    tolerance: float | None = None,
    *,
    order: int = 2,
    threads: int | None = None,
) -> MaxMoments:
    """The moments of max(X_1, ..., X_n) for a normal vector, or of max(floor, X_1, ..., X_n).

        max_moments([0, 0], [[1, 0.5], [0.5, 1]], floor=0).probabilities

    Args:
        mean: The means, with the shape (..., n). There may be 15 variables, of which a floor is one.
        cov: The covariance, with the shape (..., n, n). It may be singular. The leading axes of the two are
            a stack of laws, and are broadcast against each other. Labels are ignored.
        floor: A constant that takes part in the maximum of every law.
        tolerance: The error allowed in a probability, in the mean over the largest standard deviation, and
            in the variance over its square. By default a law gets all the digits that doubles give.
        order: The highest central moment.
        threads: The number of threads; by default one for each core.

    Raises:
        InputError: The shapes differ, or a matrix is no covariance.
        LimitError: There are too many variables.
        ConvergenceError: The tolerance cannot be met.
    """
    means, covariances = _floats("mean", mean), _floats("cov", cov)
    size = means.shape[-1] if means.ndim else 0
    if size == 0 or covariances.shape[-2:] != (size, size):
        raise InputError(
            f"mean and cov: give the shapes (..., n) and (..., n, n), not {means.shape} and {covariances.shape}"
        )
    try:
        stack = np.broadcast_shapes(means.shape[:-1], covariances.shape[:-2])
    except ValueError as error:
        raise InputError(f"mean and cov: their stacks differ; {error}") from None
    if tolerance is not None and not 0 < tolerance < math.inf:
        raise InputError(f"tolerance: is {tolerance}; it must be a positive number")
    if operator.index(order) < 1:
        raise InputError("order: ask for one or more")
    if floor is not None and np.ndim(floor) > 0:
        raise InputError("floor: give one number for all the laws")

    laws = np.empty((*stack, size + 1, size))
    laws[..., 0, :], laws[..., 1:, :] = means, covariances
    floor, options = None if floor == -math.inf else floor, encode({}, (), threads=threads)
    arrays, warnings = _native.max_moments(laws.tobytes(), size, order, floor, tolerance, options)
    warn(warnings)
    higher = (max(order - 2, 0),)
    shapes = {
        "probabilities": (size,),
        "hessian": (size, size),
        "central_moments": higher,
        "central_moment_errors": higher,
    }
    results: dict[str, Any] = {
        name: np.frombuffer(array).reshape(stack + shapes.get(name, ()))[()] for name, array in arrays.items()
    }
    return MaxMoments(**results)


def _floats(name: str, given: ArrayLike) -> Array:
    try:
        array = np.asarray(given)
        if array.dtype.kind != "c":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name}: give an array of real numbers")
