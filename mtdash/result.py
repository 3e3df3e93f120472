"""`analyze`, and the result that it gives: the public face of an analysis."""

from collections.abc import Iterable
from concurrent.futures import Executor
from os import PathLike
from typing import TYPE_CHECKING, Any

import pandas as pd

from mtdash.analysis import bounds, reruns
from mtdash.analysis.checked import CheckedAnalysis
from mtdash.analysis.keywords import (
    Filter,
    Keep,
    Lambda,
    Method,
    Test,
    Theta,
    settings_among,
    takes_settings,
    with_own_filter,
)
from mtdash.analysis.pipeline import Pipeline
from mtdash.analysis.settings import Settings, settings_for
from mtdash.data import Data
from mtdash.export.files import check_targets, write
from mtdash.io.options import OTHER_FILES

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from mtdash.stats.resampling.null_check import NullCheck


class Result:
    """What `analyze` found. It never changes, and each part is computed when first read."""

    __slots__ = ("__weakref__", "_analysis")

    def __init__(self, analysis: CheckedAnalysis) -> None:
        self._analysis = analysis

    @property
    def data(self) -> Data:
        """The data that were analysed."""
        return self._analysis.data

    @property
    def settings(self) -> Settings:
        """The settings in use, with their defaults filled in, as in `settings.test`."""
        return self._analysis.settings

    @property
    def n_features(self) -> int:
        """The number of input rows."""
        return self._analysis.n_features

    @property
    def n_tested(self) -> int:
        """The features that have a p-value and pass the filter."""
        return self._analysis.n_tested

    @property
    def n_rejected(self) -> int:
        """The number of discoveries."""
        return self._analysis.n_rejected

    @property
    def pi0(self) -> float:
        """The estimated share of true nulls among the tested features."""
        return self._analysis.pi0

    @property
    def theta(self) -> float:
        """The θ in use. Under "cv", the mean over the folds."""
        return self._analysis.theta

    @property
    def cutoff(self) -> float | None:
        """The threshold in the filter's own units; None with no filter, a random one, or "cv"."""
        return self._analysis.cutoff

    @property
    def verdict(self) -> str:
        """Whether error control holds: "valid", "unproven" or "invalid"."""
        return self._analysis.verdict

    @property
    def reason(self) -> str:
        """Why the verdict is what it is, in a sentence."""
        return self._analysis.reason

    @property
    def warnings(self) -> list[str]:
        """Those notes that put the numbers in doubt."""
        return self._analysis.warnings

    @property
    def notes(self) -> list[str]:
        """Plain sentences: first what looks wrong, then what was assumed."""
        return self._analysis.notes

    @property
    def table(self) -> pd.DataFrame:
        """Every input row, in input order. Each call gives a new frame."""
        return self._analysis.table

    @property
    def annotations(self) -> pd.DataFrame:
        """The input's other columns, row for row with `table`. Each call gives a new frame."""
        index = self.data.features
        return self._analysis.annotations.set_axis(index.rename(index.name or "feature")).copy()

    @property
    def methods(self) -> str:
        """A paragraph for a paper's methods section, followed by its references."""
        from mtdash.export.paragraph import methods_text

        return methods_text(self._analysis)

    def true_at_least(
        self,
        features: Iterable[object] | None = None,
        confidence: float = 0.9,
        *,
        executor: Executor | None = None,
    ) -> int:
        """A lower bound on the number of real effects among some features.

        It holds for all sets and all θ at once, so both may be chosen after looking. The data, the
        test, the filter statistic and the confidence must be fixed in advance.

        Parameters
        ----------
        features
            Their names, as IDs or symbols. By default, the discoveries.
        confidence
            The chance that every such bound is right.
        executor
            Runs the relabellings. The bound does not depend on it.
        """
        rows = None if features is None else self._analysis.rows_of(features)
        return bounds.true_at_least(self._analysis, rows, confidence, executor)

    def compare_methods(self, *, executor: Executor | None = None) -> dict[str, int]:
        """Method → its number of rejections with these settings, for each method that applies."""
        return reruns.compare_methods(self._analysis, executor=executor)

    def compare_filters(self, candidates: Iterable[Any] | None = None) -> pd.DataFrame:
        """Set filters side by side. Each takes the place of this result's rules and threshold.

        Picking the one with the most discoveries is looking at the data, and raises the error
        rate. `theta="auto"` and `mtdash.blind` choose without that cost.

        Parameters
        ----------
        candidates
            Each is a rule, a list of rules, or a dict of `analyze`'s keywords. By default, those
            that are usual for such data.

        Returns
        -------
        DataFrame
            A row for each candidate, in order: `n_tested`, `n_rejected`, the discoveries `gained`
            and `lost` against this result, and the `verdict`. Of more than 12 candidates, those
            that differ only in their numbers share the checks' findings where the strictest and
            the loosest agree; `checked` tells which had the checks run on themselves.
            `attrs["in_all"]` names the discoveries that hold under all of them.

        Examples
        --------
        >>> import mtdash
        >>> result = mtdash.analyze(mtdash.load("all"))
        >>> result.compare_filters([{"filter": "variance", "theta": 0.5}]).n_rejected.tolist()
        [355]
        """
        from mtdash.analysis.comparison import compare_filters

        return compare_filters(self._analysis, candidates)

    def check_null(self, *, executor: Executor | None = None) -> "NullCheck":
        """Permute the labels, rerun filter and test, and see if the passing p-values stay uniform.

        The answer has `flagged` and `sentence`. It needs a matrix.
        """
        return reruns.run_null_check(self._analysis, executor=executor)

    def plot(
        self,
        kind: str,
        ax: "Axes | None" = None,
        *,
        labels: int | Iterable[object] = 0,
        feature: object = None,
    ) -> "Axes":
        """Draw one of the explorer's figures with plain matplotlib, and return its Axes.

        Parameters
        ----------
        kind
            Such as "volcano", "histogram" or "discoveries-by-theta". An unknown one lists them all.
        ax
            Where to draw. By default, a new pyplot figure.
        labels
            How many of the top hits to name, or the names of those to label.
        feature
            The name of a feature to mark. The kind "feature" shows its values by group, or by
            default those of the feature with the smallest p-value.

        Examples
        --------
        >>> import mtdash
        >>> result = mtdash.analyze(mtdash.load("all"), theta=0.5)
        >>> ax = result.plot("volcano", labels=10)
        """
        from mtdash.export.notebook_figures import draw

        return draw(self._analysis, kind, ax, feature, labels)

    def report(self, path: str | PathLike[str]) -> None:
        """Write one self-contained HTML file, with the figures and a methods paragraph."""
        from mtdash.export.report import to_report

        origin = self.data.origin
        others = [origin.options.get(name) for name in OTHER_FILES]
        check_targets([path], [origin.path, *(x for x in others if isinstance(x, str))])
        write(path, to_report(self._analysis))

    def __repr__(self) -> str:
        return (
            f"Result(n_rejected={self.n_rejected}, n_tested={self.n_tested}, "
            f"pi0={self.pi0:.4g}, theta={self.theta:.4g}, verdict={self.verdict!r})"
        )

    def _repr_html_(self) -> str:
        from mtdash.export.top_hits import result_card

        return result_card(self._analysis)


def analysis_of(result: Result) -> CheckedAnalysis:
    """For code inside the package: pages and exports need more than a result shows."""
    return result._analysis


def recommend(data: Data, alpha: float = 0.1) -> Result:
    """Choose the test, the adjustment, the filter and the method, and run them.

    The choice follows from the design and the checks, never from which finds most. The result's
    `notes` give the reasons, and its `data` and `settings` what was chosen.

    Examples
    --------
    >>> import mtdash
    >>> result = mtdash.recommend(mtdash.load("all"))
    >>> result.verdict
    'valid'
    """
    from mtdash.analysis.recommend import recommended

    return Result(recommended(data, settings_for(data, alpha=alpha).alpha))


@takes_settings
def analyze(
    data: Data,
    *,
    test: Test | None = None,
    filter: Filter | str | pd.Series | None = None,
    theta: Theta = 0.0,
    alpha: float = 0.1,
    method: Method = "bh",
    lambda_: Lambda = "smoother",
    seed: int = 0,
    permutations: int = 1000,
    detection: float | None = None,
    cutoff: float | None = None,
    keep: Keep | None = None,
    min_fold: float | None = None,
    executor: Executor | None = None,
) -> Result:
    """Test every feature, filter, adjust, and say whether the error rate still holds.

    The method's error rate is at most `alpha` when the result's `verdict` is "valid", θ was not
    picked by looking at the discoveries, and the assumptions in its `notes` hold.

    Parameters
    ----------
    data
        `Measurements` or `PValues`, such as `mtdash.load` gives.
    test
        For a matrix. By default "t"; "moderated" for counts, "paired" for paired samples and
        "anova" for more than two groups.
    filter
        The statistic that ranks the features, the name of a column of the input, or a Series of
        your own, which is matched to the features by ID. By default "variance", "mean" with the
        moderated t, or a table's natural covariate. "auto" picks among the sound ones, and θ with
        it; the result's `settings.filter` says which.
    theta
        The share of features to remove, in [0, 1), or a rule that chooses it from the data.
        "auto" chooses with the small p-values hidden, which keeps the error rate.
    alpha
        The error level, in (0, 1).
    method
        The correction for multiple testing.
    lambda_
        How π0 is estimated: a rule, or the start of the p-values' tail, in [0, 1).
    seed
        Seeds permutations, folds and the random filter.
    permutations
        How many to draw, where the test or the method permutes the samples.
    detection
        The level above which the filter "present" counts a value. By default the overall median.
    cutoff
        In place of `theta`: test the features whose filter statistic is at least this.
    keep
        A rule, or a list of rules that must all hold, such as "cpm >= 1 in 3 samples" or
        "INFO >= 0.8". Other rows are removed before the fit. By default voom has the rule
        "edgeR" and other tests have none; `[]` means none.
    min_fold
        Test that each change is more than this many fold, as limma's `treat` does.
    executor
        Runs the permutations. The result does not depend on it.

    Examples
    --------
    >>> import mtdash
    >>> result = mtdash.analyze(mtdash.load("all"), filter="variance", theta=0.5)
    >>> result.n_rejected, result.verdict
    (355, 'valid')
    """
    data, given = with_own_filter(data, settings_among(locals()))
    settings = settings_for(data, **given)
    analysis = CheckedAnalysis(Pipeline(data), settings).refuse_idle_cutoff()
    return Result(analysis.compute(executor=executor))
