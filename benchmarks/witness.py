"""Whether the simulation notices a wrong derivation, as Markdown tables.

    python -m benchmarks.witness [NAME...] [--every 1]

Wherever it confirms the derived value of a claim, it is given that value 5% too large and 5% too
small. Then faults are planted in the cumulant recursion. Each value that escapes is printed.
"""

from __future__ import annotations

import argparse
import sys
import time
from collections import Counter, defaultdict

from sympy import Rational

from benchmarks.trust import claims, faults
from benchmarks.trust.subjects import Subject
from benchmarks.trust.tables import print_counts
from mcverify.files import ClaimEntry

STATUSES = ("conflicts", "weak", "confirms", "none")
FACTORS = {"5% too large": Rational(105, 100), "5% too small": Rational(95, 100)}


def statuses(entry: ClaimEntry) -> dict[str, str]:
    """The status of the derived value, and of the wrong ones if it is confirmed and not zero."""
    if (subject := Subject.of_claim(entry)) is None:
        return {"as derived": "none"}
    found: dict[str, str] = {"as derived": subject.simulated().status}
    if found["as derived"] == "confirms" and subject.derived.value != 0:
        found |= {name: subject.times(k).simulated().status for name, k in FACTORS.items()}
    return found


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    claims.add_options(parser)
    rows: dict[str, Counter[str]] = defaultdict(Counter)
    for entry in claims.chosen(parser.parse_args()):
        for name, status in statuses(entry).items():
            rows[name][status] += 1
            if (name in FACTORS) != (status == "conflicts"):
                print(f"{entry.id}, {name}: {status}", file=sys.stderr)
    print_counts("value", STATUSES, rows, totals=False)
    planted: dict[str, Counter[str]] = defaultdict(Counter)
    for fault in faults.FAULTS:
        for says, _, status in faults.with_fault(fault, faults.QUANTITIES):
            planted[fault][status] += 1
            if status != "conflicts":
                print(f"{fault}, {says}: {status}", file=sys.stderr)
    print_counts("planted fault", STATUSES, planted)
    print(f"{time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main()
