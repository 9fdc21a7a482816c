"""The maximum of any normal vector, and the law of a model."""

import math

import numpy as np
import pytest

import ctd_collateral as ctd


def random_laws(shape, size):
    random = np.random.default_rng(1)
    loadings = random.normal(size=(*shape, size, size + 2))
    return random.normal(size=(*shape, size)), loadings @ loadings.swapaxes(-1, -2)


def test_two_variables_have_clarks_formulas():
    found = ctd.max_moments([1, -0.5], [[4, -1], [-1, 3]])
    cdf, density = 0.5 * math.erfc(-0.5 / math.sqrt(2)), math.exp(-0.125) / math.sqrt(2 * math.pi)
    mean = 1.5 * cdf - 0.5 + 3 * density
    square = 5 * cdf + 3.25 * (1 - cdf) + 1.5 * density
    assert isinstance(found.mean, float)
    assert (found.mean, found.variance) == pytest.approx((mean, square - mean**2), abs=1e-14)
    assert found.probabilities == pytest.approx([cdf, 1 - cdf], abs=1e-15)
    assert found.hessian == pytest.approx(density / 3 * np.array([[1, -1], [-1, 1]]), abs=1e-15)


def test_a_floor_and_higher_moments():
    # max(Z, -Z, 0) is half-normal.
    found = ctd.max_moments([0, 0], [[1, -1], [-1, 1]], floor=0, order=3)
    assert found.central_moments == pytest.approx([math.sqrt(2 / math.pi) * (4 / math.pi - 1)], abs=1e-14)
    assert ctd.max_moments([0], [[1]], floor=0).floor_probability == 0.5
    assert ctd.max_moments([0], [[1]], floor=-math.inf).variance == 1


def test_a_stack_gives_each_law_what_it_gets_alone():
    means, covs = random_laws((2, 70), 5)
    stack = ctd.max_moments(means, covs, tolerance=1e-6)
    alone, best = (ctd.max_moments(means[1, 69], covs[1, 69], tolerance=t) for t in (1e-6, None))
    assert stack.hessian.shape == (2, 70, 5, 5)
    assert stack.mean[1, 69] == alone.mean
    assert np.array_equal(stack.probabilities[1, 69], alone.probabilities)
    assert np.abs(alone.probabilities - best.probabilities).max() <= alone.probability_error <= 1e-6
    assert ctd.max_moments(means[1], covs[1, 69], tolerance=1e-6).mean[69] == alone.mean
    assert ctd.max_moments(means[0, :0], covs[0, :0]).probabilities.shape == (0, 5)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        (([0, 0], [[1, 2], [2, 1]]), ctd.InputError, "semidefinite"),
        (([0, 0], [np.eye(2), [[1, 0.5], [0.2, 1]]]), ctd.InputError, "symmetric.*law 1"),
        (([0, math.nan], np.eye(2)), ctd.InputError, "finite"),
        (([0, 0], np.eye(3)), ctd.InputError, "shapes"),
        ((np.zeros((3, 2)), [np.eye(2)] * 2), ctd.InputError, "stacks"),
        (([1j], [[1]]), ctd.InputError, "real"),
        (([0], [[1]], math.nan), ctd.InputError, "floor"),
        (([0], [[1]], None, 0), ctd.InputError, "tolerance"),
        ((np.zeros(40), np.eye(40)), ctd.LimitError, "limit"),
        ((np.zeros(5), np.eye(5), None, 1e-18), ctd.ConvergenceError, "right digits"),
    ],
)
def test_refusals(arguments, error, words):
    with pytest.raises(error, match=words):
        ctd.max_moments(*arguments)


def test_lost_digits_draw_a_warning():
    with pytest.warns(ctd.CtdWarning, match="rounding"):
        ctd.max_moments(np.zeros(5), np.diag([1, 1, 1, 1e-15, 1e-15]))


def test_a_models_law_has_its_exact_moments(paper):
    found = ctd.max_moments(*paper.law_at(20), floor=0)
    assert found.mean == pytest.approx(ctd.moments(paper, [20], factors="exact")["mean"][0], abs=1e-16)
    kept = np.exp(-15 * paper.spreads["mean_reversion"].to_numpy())
    assert paper.covariance_between(5, 20).to_numpy() == pytest.approx(paper.law_at(5)[1].to_numpy() * kept)
    with pytest.raises(ctd.InputError, match="time"):
        paper.law_at(-1)
