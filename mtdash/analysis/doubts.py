"""Designs on which a test's own p-values go wrong, with or without a filter."""

from collections.abc import Iterator

import numpy as np

from mtdash.analysis import thresholds
from mtdash.analysis.analysis import Analysis
from mtdash.data import Measurements
from mtdash.stats.catalog import TESTS

PAIRED_TESTS = ("paired", "moderated", "voom")


def name_of_test(result: Analysis) -> str:
    """The test as it ran on these data."""
    data, test = result.data, TESTS[str(result.settings.test)]
    if test.name == "anova" and isinstance(data, Measurements) and data.study.tested is not None:
        return "F"
    if test.name != "moderated" or not isinstance(data, Measurements):
        return test.label
    if data.study.pairs is not None:
        return "paired moderated t"
    return "moderated F" if data.study.n_effects > 1 else test.label


def doubts_about_test(result: Analysis) -> Iterator[str]:
    """Each leaves the verdict unproven at best."""
    data, name = result.data, result.settings.test
    if not isinstance(data, Measurements) or name is None:
        return
    study = data.study
    if study.pairs is not None and name not in PAIRED_TESTS:
        yield (
            f"The samples are paired, but this test ({name_of_test(result)}) ignores the pairs. "
            "The paired t and the moderated t use them."
        )
    if result.method.needs == "matrix":
        return  # permutations supply their own null distribution
    if study.trend and TESTS[name].kind in ("normal", "approximate"):
        yield (
            "Low counts can have almost no variance within groups, which gives this test tiny "
            "p-values for true nulls. Use voom or the moderated t for counts."
        )
    sizes = np.bincount(study.codes)
    lopsided = sizes.max() >= thresholds.WELCH_SIZE_RATIO * sizes.min()
    if name == "welch" and lopsided and sizes.min() <= thresholds.WELCH_SMALL_GROUP:
        yield (
            f"With {sizes.min()} samples against {sizes.max()}, Welch's approximation gives too "
            "many very small p-values, and those are the ones that a correction keeps."
        )
    if _mean_filter_selects_variance(result):
        yield (
            f"The {data.origin.noun} with a high mean vary more than the rest, and with so few "
            "samples the moderated t gives them p-values that are too small. The mean filter "
            "favours them: use no filter, or Student's t."
        )


def _mean_filter_selects_variance(result: Analysis) -> bool:
    """The way in which the moderated t's model fails the mean filter in practice."""
    data, prior_df = result.data, result.scores.prior_df
    if not isinstance(data, Measurements) or prior_df is None or data.study.trend:
        return False
    if result.settings.filter != "mean" or not result.uses_filter:
        return False
    if result.n_tested < thresholds.FEWEST_FEATURES:
        return False
    if prior_df <= thresholds.PRIOR_MATTERS * (len(data.samples) - data.study.n_groups):
        return False
    # Learnt weights can favour any part, so the highest fifth stands for them.
    weighted = result.method.needs == "covariate"
    means = result.covariate
    favoured = means.values >= means.cutoff(0.8) if weighted else result.selection.rows
    variance = result.pipeline.covariate(result.settings, "variance")
    high = thresholds.FAVOURED_VARIANCE * variance.cutoff(0.5)
    return bool(np.nanmedian(variance.values[favoured]) > high)
