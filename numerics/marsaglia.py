"""RANMAR, the generator of Marsaglia, Zaman and Tsang, with Berg's seeds.

A draw is the difference, modulo 2^24, of two sequences: the lagged Fibonacci sequence
I(n) = I(n - 97) - I(n - 33) mod 2^24, and an arithmetic sequence modulo the prime 2^24 - 3.
Everything is in integers, so the draws are the same on every machine.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
from numpy.typing import NDArray

BITS = 24
MODULUS = 2**BITS
PRIME = MODULUS - 3
LONG_LAG, SHORT_LAG = 97, 33
FIRST_TERM, STEP = 362436, 7654321
FIRST_SEEDS, SECOND_SEEDS = range(-1801, 29528), range(-9373, 20709)
STATE_FORMAT = 1


class Marsaglia:
    """A stream of uniform numbers in [0, 1) that can be saved and resumed.

    >>> stream = Marsaglia.seeded()
    >>> stream.random(2).round(6)
    array([0.116391, 0.964847])
    >>> Marsaglia.resume(stream.save()).random(2).round(6)
    array([0.88297 , 0.420487])
    """

    def __init__(self, lagged: Sequence[int], term: int) -> None:
        """Start from the last 97 Fibonacci numbers, oldest first, and the last arithmetic term."""
        if len(lagged) != LONG_LAG or not all(_is_below(n, MODULUS) for n in lagged):
            raise ValueError(f"the state needs {LONG_LAG} integers from 0 to {MODULUS - 1}")
        if not _is_below(term, PRIME):
            raise ValueError(f"the state needs a term from 0 to {PRIME - 1}")
        self._lagged = np.array(lagged, dtype=np.uint32)
        self._term = term

    @classmethod
    def seeded(cls, first: int = 1, second: int = 0) -> Marsaglia:
        """The stream for Berg's pair of seeds; his default is Marsaglia's 1802 and 9373."""
        for seed, allowed in ((first, FIRST_SEEDS), (second, SECOND_SEEDS)):
            if seed not in allowed:
                raise ValueError(f"the seed {seed} is not from {allowed[0]} to {allowed[-1]}")
        bits = _seed_bits(FIRST_SEEDS.index(first), SECOND_SEEDS.index(second))
        table = [int("".join(islice(bits, BITS)), 2) for _ in range(LONG_LAG)]
        return cls(table[::-1], FIRST_TERM)

    def integers(self, size: int) -> NDArray[np.int64]:
        """The next `size` draws, as integers below 2^24."""
        terms = (self._term - STEP * np.arange(size + 1, dtype=np.int64)) % PRIME
        numbers = np.concatenate([self._lagged, np.empty(size, dtype=np.uint32)])
        new, recent = numbers[LONG_LAG:], numbers[LONG_LAG - SHORT_LAG :]
        for start in range(0, size, SHORT_LAG):
            run = slice(start, min(start + SHORT_LAG, size))
            np.subtract(numbers[run], recent[run], out=new[run])  # 2^32 is a multiple of 2^24
        self._lagged, self._term = numbers[-LONG_LAG:] % np.uint32(MODULUS), int(terms[-1])
        return (new - terms[1:]) % MODULUS

    def random(self, size: int) -> NDArray[np.float64]:
        """The next `size` draws, as multiples of 2^-24."""
        return self.integers(size) / MODULUS

    def save(self) -> str:
        """The state, as JSON for `resume`."""
        state = {"lagged": self._lagged.tolist(), "term": self._term}
        return json.dumps({"generator": "ranmar", "format": STATE_FORMAT, **state})

    @classmethod
    def resume(cls, saved: str) -> Marsaglia:
        """The stream that goes on from where `save` was called."""
        match json.loads(saved):
            case {"generator": "ranmar", "format": version} if version != STATE_FORMAT:
                raise ValueError(f"the state has format {version!r}, not {STATE_FORMAT}")
            case {"generator": "ranmar", "format": _, "lagged": list(lagged), "term": term}:
                return cls(lagged, term)
        raise ValueError("this is not a saved state of the Marsaglia generator")


def _is_below(number: object, limit: int) -> bool:
    return type(number) is int and 0 <= number < limit


def _seed_bits(first: int, second: int) -> Iterator[str]:
    """The bits that fill the table: a product of three lags mod 179, mixed with a congruence."""
    oldest, older, last = first // 177 + 2, first % 177 + 2, second // 169 + 1
    congruential = second % 169
    while True:
        oldest, older, last = older, last, oldest * older * last % 179
        congruential = (53 * congruential + 1) % 169
        yield "1" if congruential * last % 64 >= 32 else "0"
