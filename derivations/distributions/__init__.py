"""The exact law of a statistic, and what follows from it.

1. `cells` and `reduction` write the statistics in a few independent draws with known laws.
2. `composition` builds the law of that expression, a `variates.Variate`, from the laws of its
   parts: `maps` for a function of one quantity, `sums`, `products` and `extremes` for several.
   `forms` holds the named laws, and finds the name of one from its density.
3. `functions`, `probabilities` and `averaging` read the answer off.

Where the means have no known law, `generating` still gives their exponentials; at a given size,
`enumeration` lists the samples of a finite law and `inversion` inverts a characteristic function.

A new invertible function is one entry in a table of `maps`, and a new closure rule is one entry
in the table of `sums` or of `products`.
"""

from derivations.distributions.expectations import exact_expectation
from derivations.distributions.functions import law_at

__all__ = ["exact_expectation", "law_at"]
