"""The expected figures are those of Berg's lecture, and must agree to the last printed digit."""

from decimal import Decimal

import numpy as np
import pytest
from scipy import stats

from numerics import significance


def printed(figure):
    return pytest.approx(float(figure), abs=0.5 * 10.0 ** Decimal(figure).as_tuple().exponent)


@pytest.mark.parametrize(
    ("errors", "q"),
    [
        ((0.1, 0.2), "0.37"),
        ((0.1, 0.1), "0.16"),
        ((0.1, 0.0), "0.046"),
        ((0.05, 0.0), "0.000063"),
        ((0.025, 0.025), "0.15e-7"),
    ],
)
def test_gaussian_difference(errors, q):
    assert significance.gaussian_difference(-0.2, errors) == printed(q)


@pytest.mark.parametrize(
    ("sizes", "q"),
    [
        ((512, 512), "0.0048"),
        ((32, 32), "0.0063"),
        ((16, 16), "0.0083"),
        ((16, 4), "0.072"),
        ((4, 4), "0.030"),
        ((3, 3), "0.047"),
        ((2, 2), "0.11"),
    ],
)
def test_student_difference(sizes, q):
    assert significance.student_difference(0.2, (0.05, 0.05), sizes) == printed(q)


def test_student_difference_against_scipy_on_samples():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=7), rng.normal(1, 2, size=19)
    q = significance.student_difference(x.mean() - y.mean(), (stats.sem(x), stats.sem(y)), (7, 19))
    assert q == pytest.approx(stats.ttest_ind(x, y).pvalue, rel=1e-12)


@pytest.mark.parametrize(
    ("second_error", "sizes", "q"),
    [
        (1.0, (16, 16), "1.0"),
        (1.0, (16, 8), "0.36"),
        (1.0, (64, 16), "0.005"),
        (1.05, (1024, 1024), "0.12"),
        (1.05, (2048, 2048), "0.027"),
        (2.0, (32, 8), "0.90"),
        (2.0, (1024, 256), "0.98"),
        (2.0, (16, 16), "0.01"),
    ],
)
def test_variance_ratio(second_error, sizes, q):
    assert significance.variance_ratio((1.0, second_error), sizes) == printed(q)
    assert significance.variance_ratio((second_error, 1.0), sizes[::-1]) == printed(q)


@pytest.mark.parametrize(
    ("size", "row"),
    [
        (2, ".50000 .70483 .79517 .84404 .87433"),
        (3, ".57735 .81650 .90453 .94281 .96225"),
        (4, ".60900 .86067 .94233 .97199 .98461"),
        (8, ".64938 .91438 .98006 .99481 .99843"),
        (16, ".66683 .93605 .99103 .99884 .99984"),
        (32, ".67495 .94567 .99471 .99963 .99998"),
        (64, ".67886 .95018 .99614 .99983 1.0000"),
        (10**12, ".68269 .95450 .99730 .99994 1.0000"),
    ],
)
def test_student_confidence(size, row):
    levels = [significance.student_confidence(width, size) for width in range(1, 6)]
    assert levels == [printed(figure) for figure in row.split()]


@pytest.mark.parametrize(
    ("size", "row"),
    [
        (2, ".199 .483 2.198 27.960 1018.258"),  # The lecture misprints the last as 1018.255.
        (4, ".321 .564 1.268 3.760 13.902"),
        (8, ".437 .651 1.103 2.084 4.142"),
        (16, ".546 .728 1.046 1.579 2.395"),
        (32, ".643 .792 1.022 1.349 1.768"),
        (1024, ".919 .956 1.001 1.048 1.093"),
        (16384, ".979 .989 1.000 1.012 1.022"),
    ],
)
def test_error_of_the_error_bar(size, row):
    limits = [significance.variance_limit(q, size) for q in (0.025, 0.15, 0.5, 0.85, 0.975)]
    assert limits == [printed(figure) for figure in row.split()]


@pytest.mark.parametrize(
    ("errors", "sizes", "cause"),
    [((0, 0), (4, 4), "zero"), ((-1, 1), (4, 4), "negative"), ((1, 1), (1, 4), "at least 2")],
)
def test_impossible_input_is_refused(errors, sizes, cause):
    with pytest.raises(ValueError, match=cause):
        significance.student_difference(1.0, errors, sizes)
