"""What the plots call things: the data's own words wherever there are any."""

from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from mtdash.analysis import headline
from mtdash.analysis.applicable import filters_for
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.data import Data, Measurements
from mtdash.data.vocabulary import key
from mtdash.plots import style
from mtdash.stats.arrays import Ints

DISCOVERY, NOT_SIGNIFICANT, FILTERED_OUT = (
    style.STATE_WORDS[status] for status in ("rejected", "not rejected", "filtered")
)
MINUS_LOG_P = "−log₁₀ p"

# Columns that hold a name fit for a label, as `key` spells them. The earlier is preferred.
_SYMBOLS = """symbol genesymbol hgncsymbol mgisymbol genesymbols externalgenename genename
    genenames geneshortname pggenes gene genes rsid snp name""".split()  # noqa: SIM905
_LONGEST_SYMBOL = 20  # Bioconductor's GENENAME is a description

_symbols: WeakKeyDictionary[Data, pd.Series | None] = WeakKeyDictionary()
_cut_labels: WeakKeyDictionary[CheckedAnalysis, str] = WeakKeyDictionary()


def names_of(result: CheckedAnalysis, rows: Ints) -> list[str]:
    """Each row's symbol where the data have one, or else its ID."""
    data = result.data
    if data not in _symbols:  # the page asks on every frame
        _symbols[data] = _symbol_column(data.annotations)
    names = [str(name) for name in data.features[rows]]
    if (column := _symbols[data]) is None:
        return names
    return [_or_else(symbol, name) for symbol, name in zip(column.iloc[rows], names, strict=True)]


def _symbol_column(annotations: pd.DataFrame) -> pd.Series | None:
    columns = {key(name): name for name in reversed(annotations.columns)}
    for column in (annotations[columns[name]] for name in _SYMBOLS if name in columns):
        lengths = [len(text) for text in column.iloc[:200] if isinstance(text, str)]
        if column.dtype.kind == "O" and (not lengths or np.median(lengths) <= _LONGEST_SYMBOL):
            return column
    return None


def _or_else(symbol: object, name: str) -> str:
    return name if pd.isna(symbol) or not str(symbol).strip(" .-") else str(symbol)


def filter_label(result: CheckedAnalysis, name: str | None = None) -> str:
    return style.shortened(filters_for(result.data)[name or result.settings.filter], 25)


def filter_axis(result: CheckedAnalysis) -> str:
    """The filter statistic with its unit."""
    data, label = result.data, filter_label(result)
    if not isinstance(data, Measurements) or result.settings.filter not in headline.IN_DATA_UNITS:
        return label
    return f"{label} of {headline.filter_unit(result) or 'the values'}".replace("log2", "log₂")


def cut_label(result: CheckedAnalysis) -> str:
    """Such as "baseMean ≥ 6.56", or θ where there is no one threshold."""
    if (label := _cut_labels.get(result)) is None:  # a frame asks several times
        cutoff = headline.short_cutoff(result)
        label = theta_label(result)
        if cutoff is not None:
            label = f"{filter_label(result)} ≥ {cutoff:.15g}".replace("≥ -", "≥ −")
        _cut_labels[result] = label
    return label


def baseline(result: CheckedAnalysis) -> str:
    """What θ = 0 is called."""
    return "rules only" if result.settings.rules else "no filter"


def theta_label(result: CheckedAnalysis) -> str:
    theta = result.theta
    return f"θ = {theta:.2f}" if round(theta, 2) == round(theta, 6) else f"θ = {theta:.3g}"


def statistic_label(result: CheckedAnalysis) -> str:
    test = result.settings.test
    if test is None:
        return "test statistic"
    if test in ("moderated", "voom", "weighted") and result.scores.effect is None:
        return "moderated F"
    return {"anova": "F", "kruskal": "H", "wilcoxon": "z"}.get(test, "t")


def value_label(data: Measurements) -> str:
    return {"log2": "log₂ value", "logcpm": "log₂ CPM"}.get(data.transform, "value")


def effect_label(result: CheckedAnalysis) -> str:
    data = result.data
    if not isinstance(data, Measurements):
        return style.shortened(data.effect_label or "effect", 48)
    what = "log₂ fold change" if data.transform in ("log2", "logcpm") else "mean difference"
    if data.study.tested is not None:
        what = what if data.study.n_groups > 1 else what.replace("mean difference", "change")
        # Half of a sum would read as another contrast.
        name = data.effect_name or ""
        return f"{what}, {name if 0 < len(name) <= 40 else 'by the contrast'}"
    return f"{what}, " + " − ".join(style.shortened(level, 18) for level in data.levels[:2])


def counted(count: int) -> str:
    return headline.discoveries(count)


def level_sentence(result: CheckedAnalysis) -> str:
    """For a caption: what makes a discovery. It waits for the verdict."""
    among = f", among {result.data.origin.noun} with {cut_label(result)}"
    return (
        f"Discoveries are called at {headline.level(result)} ({result.method.label})"
        f"{among * (result.cutoff is not None)}.{_removed_by_rules(result)}"
    )


def _removed_by_rules(result: CheckedAnalysis) -> str:
    removed, noun = result.kept.n_removed, result.data.origin.noun
    return f" Rules filter out {removed:,} of the {result.n_features:,} {noun}." * bool(removed)
