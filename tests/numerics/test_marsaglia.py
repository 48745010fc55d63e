import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from numerics.empirical import distribution, peaked_distribution
from numerics.heap import heap, heapsort
from numerics.marsaglia import Marsaglia


def test_start_and_continuation_against_bergs_table_1():
    stream = Marsaglia.seeded()
    start = stream.random(4)
    saved = stream.save()
    assert [*start, *stream.random(1)] == pytest.approx(
        [0.116391063, 0.96484679, 0.882970393, 0.420486867, 0.495856345], abs=5e-9
    )
    assert Marsaglia.resume(saved).random(5) == pytest.approx(
        [0.495856345, 0.577386141, 0.942340136, 0.243162394, 0.550126791], abs=1e-9
    )


def test_draws_20001_to_20003_against_the_published_check():
    assert Marsaglia.seeded(1, 0).integers(20003)[-3:].tolist() == [6533892, 14220222, 7275067]


def test_the_stream_does_not_depend_on_how_it_is_cut_or_saved():
    stream, pieces = Marsaglia.seeded(-1801, 20708), []
    for size in (0, 1, 32, 33, 34, 97, 98, 5):
        pieces.append(stream.integers(size))
        stream = Marsaglia.resume(stream.save())
    assert np.concatenate(pieces).tolist() == Marsaglia.seeded(-1801, 20708).integers(300).tolist()


def test_neighbouring_and_extreme_seeds_give_different_streams():
    seeds = [(1, 0), (2, 0), (1, 1), (-1801, -9373), (29527, 20708)]
    assert len({tuple(Marsaglia.seeded(*pair).integers(3)) for pair in seeds}) == len(seeds)


@pytest.mark.parametrize("seeds", [(-1802, 0), (29528, 0), (1, -9374), (1, 20709), (1.5, 0)])
def test_seeds_outside_bergs_ranges_are_refused(seeds):
    with pytest.raises(ValueError, match="is not from"):
        Marsaglia.seeded(*seeds)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 2}, "format 2"),
        ({"generator": "other"}, "not a saved state"),
        ({"lagged": [1] * 96}, "97 integers"),
        ({"lagged": [2**24] * 97}, "97 integers"),
        ({"term": "1"}, "a term"),
    ],
)
def test_a_damaged_state_is_refused(change, cause):
    with pytest.raises(ValueError, match=cause):
        Marsaglia.resume(json.dumps(json.loads(Marsaglia.seeded().save()) | change))


def test_the_heap_against_bergs_table_2():
    assert heap(Marsaglia.seeded().random(10)) == pytest.approx(
        [0.9648, 0.6892, 0.9423, 0.5501, 0.4959, 0.5774, 0.8830, 0.2432, 0.4205, 0.1164], abs=5e-5
    )


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.lists(st.integers(-5, 5)))
def test_heapsort_against_sorted(values):
    assert heapsort(values) == sorted(values)


def test_distribution_functions_against_counting():
    sample, points = Marsaglia.seeded().integers(100) % 20, np.arange(-1, 21, 0.5)
    counted = np.array([sum(x <= point for x in sample) / 100 for point in points])
    assert distribution(sample, points) == pytest.approx(counted)
    peaked = [f if f <= 0.5 else 1 - f for f in counted]
    assert peaked_distribution(sample, points) == pytest.approx(peaked)
