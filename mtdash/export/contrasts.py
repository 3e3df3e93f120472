"""Several contrasts in one CSV file, a row for each feature. No text can act as a formula."""

import numpy as np
import pandas as pd

from mtdash.analysis.analysis import STATUSES
from mtdash.analysis.contrasts import SideBySide
from mtdash.export.tables import defused
from mtdash.stats.batches import Progress


def contrasts_csv(together: SideBySide, progress: Progress | None = None) -> bytes:
    """It waits for the verdicts. Sentences stand once, in the first row."""
    analysis, results = together.analysis, together.compute(progress).results
    for result in results:
        result.analysis.run_checks(progress)
    first = np.arange(analysis.n_features) == 0
    columns: dict[str, object] = {}

    def add(name: str, values: object) -> None:
        while name in columns:
            name += " (input)"
        columns[name] = values

    def once(sentence: str) -> np.ndarray:
        return np.where(first, np.array(sentence, dtype=object), "")

    add(str(analysis.data.features.name or "feature"), analysis.data.features.to_numpy(object))
    for result in results:
        verdict, reason = together.verdict(result)
        own = {
            "effect": result.effect,
            "p_value": result.analysis.scores.p_value,
            "adjusted_p": result.adjusted_p,
            "status": np.array(STATUSES, dtype=object)[result.status],
            "verdict": verdict,
            "verdict_reason": once(reason),
        }
        for name, values in own.items():
            if values is not None:
                add(f"{result.name}: {name}", values)
    add("corrected", "as one family" if together.is_family else "each contrast alone")
    add("promise", once(f"{analysis.method.label}. {together.promise()}"))
    for name, column in analysis.annotations.items():
        add(str(name), column.array)
    table = pd.DataFrame(columns)
    for name in table.select_dtypes(exclude="number").columns:
        table[name] = defused(pd.Index(table[name])).where(table[name].notna(), "")
    table.columns = defused(table.columns)
    return table.to_csv(index=False, lineterminator="\n").encode()
