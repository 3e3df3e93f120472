"""Settings that the user holds on to, to see what others gain and lose."""

import numpy as np

from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.headline import threshold
from mtdash.analysis.rules.words import shown
from mtdash.analysis.searching import Found
from mtdash.data import Measurements
from mtdash.stats.catalog import TESTS


class Pin:
    def __init__(self, analysis: CheckedAnalysis) -> None:
        self.analysis = analysis
        self.discoveries = Found(analysis.decision.rejected_rows())
        self._mask = np.zeros(analysis.n_features, dtype=bool)
        self._mask[self.discoveries.rows] = True
        self._facts = _facts(analysis)

    def gained_and_lost(self, result: CheckedAnalysis) -> tuple[int, int]:
        kept = int(np.count_nonzero(self._mask[result.decision.rejected_rows()]))
        return result.n_rejected - kept, len(self.discoveries.rows) - kept

    def differences(self, result: CheckedAnalysis) -> list[str]:
        """What the pin has, where `result` has something else."""
        now = _facts(result)
        return [fact for name, fact in self._facts.items() if fact != now.get(name)]


def _facts(result: CheckedAnalysis) -> dict[str, str]:
    data, settings = result.data, result.settings
    rule = threshold(result) or f"θ = {result.theta:.3g} on {result.filter_label}"
    facts = {
        "data": data.origin.name,
        "filter": rule if result.theta else "θ = 0" if settings.rules else "no filter",
        "rules": " and ".join(map(shown, result.kept.rules)) or "no rules",
        "method": result.method.label,
        "alpha": f"α = {settings.alpha:g}",
    }
    if result.method.needs == "covariate":
        facts["method"] += f" on {result.filter_label}"
    facts["fold"] = f"over {settings.min_fold:g}-fold" if settings.min_fold else "any change"
    if result.method.adapts == "pi0":
        facts["lambda"] = f"λ = {settings.lambda_}"
    if data.origin.design is not None:
        facts["rho"] = f"ρ = {data.origin.design.rho:g}"
    if isinstance(data, Measurements):
        design = data.design_choices
        columns = " and ".join(design.get("adjust_for", ()))
        facts |= {
            "test": TESTS[str(settings.test)].label,
            "contrast": result.contrast or design.get("contrast", ["all groups"])[0],
            "design": design.get("design", "groups"),
            "adjusted": f"adjusted for {columns}" if columns else "unadjusted",
            "subject": f"by {design['subject']}" if "subject" in design else "no subjects",
            "repeats": f"{design.get('repeats', 'merged')} repeats",
        }
    return facts
