"""Studies of other kinds than those that the checks were first built for, with known truth."""

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr

from mtdash import PValues
from tests.analysis.checks.studies import Case, counts, effects, expression, layout, measured

M = 2000
MODERATED = {"test": "moderated"}


def numeric_confounder(rng, variant=0):
    n, name, gap = [(15, "age", 1.2), (8, "storage", 1.5), (40, "x3", 0.7)][variant]
    codes = layout(n, n)
    column = rng.normal(size=2 * n) + gap * codes
    noise = rng.normal(size=(M, 2 * n)) + np.outer(rng.normal(0, 0.6, M), column)
    values, real = expression(rng, noise, codes)
    sheet = {name: (50 + 10 * column).round(1)}
    return Case(measured(values, codes, real, sheet), right=({"adjust_for": [name]}, MODERATED))


def batch_in_few_features(rng, variant=0):
    share = [0.02, 0.05, 0.2][variant]
    codes, batches = layout(20, 20), np.repeat([0, 1, 0, 1], [17, 3, 3, 17])
    noise = rng.normal(size=(M, 40)) + np.outer(effects(rng, M, share, 3)[1], batches)
    values, real = expression(rng, noise, codes, 0.05)
    data = measured(values, codes, real, {"p": batches + 1})
    return Case(data, right=({"adjust_for": ["p"]}, MODERATED))


def unrecorded_batch(rng, variant=0):
    n, few = [(10, 2), (20, 5), (6, 1)][variant]
    codes, batches = layout(n, n), np.repeat([0, 1, 0, 1], [n - few, few, few, n - few])
    noise = rng.normal(size=(M, 2 * n)) + rng.normal(size=(M, 2))[:, batches]
    values, real = expression(rng, noise, codes)
    return Case(measured(values, codes, real))


def unrecorded_repeats(rng, variant=0):
    n, each, spread = [(3, 2, 1), (3, 20, 0.7), (6, 3, 0.5)][variant]
    subjects = np.repeat(np.arange(2 * n), each)
    noise = rng.normal(size=(M, len(subjects))) + rng.normal(0, spread, (M, 2 * n))[:, subjects]
    values, real = expression(rng, noise, subjects // n)
    return Case(measured(values, subjects // n, real))


def unused_pairs(rng, variant=0):
    n, name = [(4, "patient"), (12, "unit"), (6, "replicate")][variant]
    codes, pairs = layout(n, n), np.tile(np.arange(n), 2)
    noise = rng.normal(size=(M, 2 * n)) + rng.normal(0, 1.5, (M, n))[:, pairs]
    values, real = expression(rng, noise, codes, size=3)
    return Case(measured(values, codes, real, {name: pairs + 1}), right=({"pair": name}, MODERATED))


def cells_of_donors_in_both_groups(rng, variant=0):
    n, each, name = [(4, 15, "donor"), (6, 8, "line"), (5, 2, "patient")][variant]
    units = np.repeat(np.arange(2 * n), each)
    shared = rng.normal(size=(M, n))[:, units % n] + rng.normal(0, 0.7, (M, 2 * n))[:, units]
    values, real = expression(rng, rng.normal(size=shared.shape) + shared, units // n, size=3)
    data = measured(values, units // n, real, {name: [f"d{unit % n}" for unit in units]})
    return Case(
        data.with_design(adjust_for=[name]), right=({"subject": name, "adjust_for": []}, MODERATED)
    )


def unequal_loading(rng, variant=0):
    n, shift = [(5, 0.7), (10, 0.3), (30, 0.3)][variant]
    codes = layout(n, n)
    values, real = expression(rng, rng.normal(size=(M, 2 * n)) + shift * codes, codes)
    return Case(measured(values, codes, real))


def one_bad_sample(rng, variant=0):
    codes = layout(*[(3, 12), (5, 5), (6, 30)][variant])
    noise = rng.normal(size=(M, len(codes)))
    noise[:, 0] *= 4
    values, real = expression(rng, noise, codes, size=3)
    return Case(measured(values, codes, real))


def variances_by_feature(rng, variant=0):
    codes = layout(*[(8, 32), (5, 15), (20, 40)][variant])
    noise = rng.normal(size=(M, len(codes))) * rng.lognormal(0, 0.35, (M, 2))[:, codes]
    values, real = expression(rng, noise, codes)
    return Case(measured(values, codes, real))


def three_unequal_groups(rng, variant=0):
    codes = layout(*[(5, 15, 15), (4, 4, 4), (10, 20, 30)][variant])
    noise = rng.normal(size=(M, len(codes))) * np.where(codes, 1, 2)
    values, real = expression(rng, noise, codes, size=3)
    return Case(measured(values, codes, real), right=({}, {"test": "weighted"}))


def proportions(rng, variant=0):
    codes = layout(*[(4, 16), (6, 6), (15, 45)][variant])
    real, effect = effects(rng, M, 0.05, 1.5)
    logits = rng.choice([-3, 3], (M, 1)) + rng.normal(size=(M, len(codes)))
    return Case(measured(expit(logits + np.outer(effect, codes)), codes, real))


def sparse_counts(rng, variant=0):
    n, ratio = [(20, 1), (20, 2), (50, 1.4)][variant]
    codes = layout(n, n)
    real, effect = effects(rng, 500, 0.1, 2)
    means = rng.lognormal(1, 2.5, (500, 1)) * 2 ** np.outer(effect, codes - 0.5)
    depths = rng.lognormal(0, 0.5, 2 * n) * ratio**codes
    values = rng.poisson(means * depths * rng.gamma(0.3, 1 / 0.3, means.shape))
    return Case(measured(values, codes, real))


def counts_in_batches(rng, variant=0):
    n, few = [(6, 1), (10, 3), (4, 2)][variant]
    codes, batches = layout(n, n), np.repeat([0, 1, 0, 1], [n - few, few, few, n - few])
    values, real = counts(rng, codes, rng.lognormal(0, 0.3, (4000, 2))[:, batches], 0.1)
    data = measured(values, codes, real, {"lot": batches})
    return Case(data, right=({"adjust_for": ["lot"]}, {"test": "voom"}))


def counts_of_cells(rng, variant=0):
    n, each, name = [(3, 40, "patient"), (4, 10, "well"), (5, 2, "id")][variant]
    units = np.repeat(np.arange(2 * n), each)
    depths = rng.lognormal(0, 0.3, (4000, 2 * n))[:, units] / each
    values, real = counts(rng, units // n, depths, 0.1)
    # The last numbers its subjects anew in each group.
    data = measured(values, units // n, real, {name: units % n if variant == 2 else units})
    return Case(data, right=({"subject": name}, {"test": "voom"}))


def filled_in_by_group(rng, variant=0):
    n, share = [(5, 0.2), (10, 0.1), (20, 0.3)][variant]
    codes = layout(n, n)
    values, real = expression(rng, rng.normal(size=(M, 2 * n)), codes)
    gaps = rng.random(values.shape) < share
    gaps[:, [0, n]] = False
    means = np.nanmean(np.where(gaps, np.nan, values).reshape(M, 2, n), axis=2)
    return Case(measured(np.where(gaps, means[:, codes], values), codes, real))


def rows_picked_beforehand(rng, variant=0):
    n, share = [(5, 0.05), (10, 0.2), (20, 0.5)][variant]
    codes = layout(n, n)
    values, real = expression(rng, rng.normal(size=(2 * M, 2 * n)), codes, 0.02)
    change = np.abs(values[:, :n].mean(axis=1) - values[:, n:].mean(axis=1))
    kept = change > np.quantile(change, 1 - share)
    return Case(measured(values[kept], codes, real[kept]))


def leaking_covariate(rng, variant=0):
    name, noise = [("quality", 1), ("baseMean", 0.7), ("w", 1.5)][variant]
    real, effect = effects(rng, 10_000, 0.05, 3)
    z = np.abs(rng.normal(size=len(real)) + effect)
    covariates = pd.DataFrame({name: np.exp(z + noise * rng.normal(size=len(z)))})
    return Case(PValues(2 * ndtr(-z), covariates, truth=real), {"theta": 0.7})


def batch_behind_another_factor(rng, variant=0):
    """An unrecorded batch beside a harmless column, in few features, or as a steady drift."""
    codes, batches = layout(12, 12), np.repeat([0, 1, 0, 1], [10, 2, 2, 10])
    sex = np.arange(24) % 2
    pattern = [
        np.outer(rng.normal(0, 1.5, M), batches) + np.outer(rng.normal(0, 2, M), sex),
        np.outer(effects(rng, M, 0.15, 3)[1], batches),
        np.outer(rng.normal(0, 0.1, M), np.arange(24)),
    ][variant]
    values, real = expression(rng, rng.normal(size=(M, 24)) + pattern, codes)
    return Case(measured(values, codes, real, {"sex": sex}))


def variances_in_other_designs(rng, variant=0):
    """A small panel, and equal groups of which the wider has few samples at the shared sites."""
    m, codes = [(12, layout(8, 40)), (M, layout(12, 12))][variant]
    noise = rng.normal(size=(m, len(codes))) * np.where(codes, 1, 2.5)
    values, real = expression(rng, noise, codes)
    if variant == 0:
        return Case(measured(values, codes, real))
    sheet = {"site": np.repeat(list("xyzxy"), [2, 2, 8, 6, 6])}
    return Case(measured(values, codes, real, sheet).with_design(adjust_for=["site"]))


def counts_that_rise_together(rng, variant=0):
    n, share = [(8, 0.3), (20, 0.15)][variant]
    codes, real = layout(n, n), rng.random(M) < share
    means = rng.lognormal(4, 1.5, (M, 1)) * 3 ** np.outer(real, codes)
    values = rng.poisson(means * rng.gamma(10, 0.1, means.shape))
    return Case(measured(values, codes, real), {"test": "voom"})


def few_permutations(rng, variant=0):
    real, effect = effects(rng, 5000, 0.01, 4)
    p = 2 * ndtr(-np.abs(rng.normal(size=5000) + effect))
    return Case(PValues([rng.binomial(200, p) / 200, p.round(2)][variant], truth=real))


def level_in_any_group(rng, variant=0):
    n, level = [(3, 8), (6, 9), (4, 9.5)][variant]
    codes = layout(n, n)
    values, real = expression(rng, rng.normal(size=(3 * M, 2 * n)), codes, share=0.02)
    rule = f"value > {level} in {n} samples"
    settings = {**MODERATED, "keep": f"{rule} of any group"}
    return Case(measured(values, codes, real), settings, ({}, {**MODERATED, "keep": rule}))


def rule_on_a_leaking_column(rng, variant=0):
    codes = layout(*[(4, 4), (10, 10), (5, 15)][variant])
    values, real = expression(rng, rng.normal(size=(M, len(codes))), codes)
    gap = np.abs(values[:, codes == 0].mean(axis=1) - values[:, codes == 1].mean(axis=1))
    notes = {"tier": np.where(gap > np.quantile(gap, 0.3), "A", "B")}
    return Case(measured(values, codes, real, annotations=notes), {"keep": "tier == A"})


OTHERS = (
    numeric_confounder,
    batch_in_few_features,
    unrecorded_batch,
    unrecorded_repeats,
    unused_pairs,
    cells_of_donors_in_both_groups,
    unequal_loading,
    one_bad_sample,
    variances_by_feature,
    three_unequal_groups,
    proportions,
    sparse_counts,
    counts_in_batches,
    counts_of_cells,
    filled_in_by_group,
    rows_picked_beforehand,
    leaking_covariate,
    level_in_any_group,
    rule_on_a_leaking_column,
)
