"""Would the tests notice a loosened threshold? Moves each by a tenth, and lists the survivors.

    python benchmarks/thresholds.py [NAME ...]

A case fails only when its objection is dropped, so the move that fails it is the loosening.
Every case that names a threshold must notice. It takes a few seconds.
"""

import sys
from pathlib import Path
from unittest.mock import patch

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from tests.analysis.checks.threshold_cases import CASES, THRESHOLDS


def moves(value):
    """A count moves by at least 1, and a ratio such as 1.04 by a tenth of its excess over 1."""
    if isinstance(value, int):
        step = max(value // 10, 1)
    else:
        step = (value - 1 if 1 < value < 2 else value) / 10
    return value - step, value + step


def noticed_at(name, case):
    """The moved value at which the case fails, or None."""
    module = THRESHOLDS[name]
    for value in moves(getattr(module, name)):
        with patch.object(module, name, value):
            if not case():
                return value
    return None


def main():
    names, survivors = sys.argv[1:] or list(THRESHOLDS), []
    if unknown := set(names) - set(THRESHOLDS):
        sys.exit(f"Unknown: {', '.join(sorted(unknown))}")
    for name in names:
        cases = [case for case in CASES if name in CASES[case]]
        values = [noticed_at(name, case) if case() else None for case in cases]
        for case, value in zip(cases, values, strict=True):
            moved = "MISSED" if value is None else f"{value:g}"
            print(f"{name:26}{getattr(THRESHOLDS[name], name):>8g} → {moved:9}{case.__name__}")
        if not cases or None in values:
            survivors.append(name)
    print(f"{len(survivors)} of {len(names)} thresholds survive.", *survivors)
    sys.exit(bool(survivors))


if __name__ == "__main__":
    main()
