"""`blind`: choose a filter with the small p-values hidden, and keep the error rate."""

from concurrent.futures import Executor
from typing import Any

import pandas as pd

from mtdash.analysis.blind_session import BlindSession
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
from mtdash.analysis.pipeline import Pipeline, options_for
from mtdash.analysis.settings import Settings, settings_for
from mtdash.data import Data
from mtdash.result import Result


class Blind:
    """What `blind` gives. Try filters with `expected`, and then `reveal` one."""

    __slots__ = ("_session",)

    def __init__(self, session: BlindSession) -> None:
        self._session = session

    def expected(
        self,
        *,
        filter: Filter | str | pd.Series | None = None,
        theta: Theta | None = None,
        cutoff: float | None = None,
        keep: Keep | None = None,
    ) -> float:
        """An estimate of the discoveries under this filter. No hidden p-value affects it.

        It compares filters better than it predicts the count, which can be off by a factor of two.

        Parameters
        ----------
        filter, theta, cutoff
            As for `analyze`. By default, those that `blind` was given.
        keep
            Rules that act after the fit, beside any that `blind` was given.
        """
        session, choice = self._choice(filter, theta, cutoff, keep)
        return session.trial(choice).estimated.typical

    def reveal(
        self,
        *,
        filter: Filter | str | pd.Series | None = None,
        theta: Theta | None = None,
        cutoff: float | None = None,
        keep: Keep | None = None,
    ) -> Result:
        """The real result under this filter, which is given as for `expected`.

        The proof covers the first filter that is revealed. Any other is then "unproven".
        """
        session, choice = self._choice(filter, theta, cutoff, keep)
        return Result(session.reveal(choice).compute())

    def _choice(
        self, filter: Any, theta: Any, cutoff: Any, keep: Any
    ) -> tuple[BlindSession, Settings]:
        given = {"filter": filter, "theta": theta, "cutoff": cutoff}
        session = self._session
        data, given = with_own_filter(session.data, given)
        if data is not session.data:
            session = session.with_columns(data)
        return session, session.choice(keep, **{k: v for k, v in given.items() if v is not None})

    def __repr__(self) -> str:
        data, settings = self._session.data, self._session.settings
        return f"<Blind: {data.n_features:,} {data.origin.noun}, alpha={settings.alpha:g}>"


@takes_settings
def blind(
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
) -> Blind:
    """Fit once and hide the small p-values, so that a filter can be chosen by trying many.

    The keywords are those of `analyze`. The rules in `keep` act before the fit. `method` must be
    "bh", "by" or "bonferroni". The guarantee needs you not to have seen these data's results.

    Returns
    -------
    Blind
        With `expected`, for an estimate of the discoveries, and `reveal`, for the `Result`.

    References
    ----------
    The masking follows Lei and Fithian (2018), https://doi.org/10.1111/rssb.12274.

    Examples
    --------
    >>> import mtdash
    >>> blind = mtdash.blind(mtdash.load("all"))
    >>> blind.expected(theta=0.5) > blind.expected(theta=0.95)
    True
    >>> blind.reveal(theta=0.5).n_rejected
    355
    """
    data, given = with_own_filter(data, settings_among(locals()))
    settings = settings_for(data, **given)
    session = BlindSession(Pipeline(data), settings)
    session.pipeline.ranking(settings, options_for(settings, executor))
    session.choice()  # so that a filter which cannot be tried is refused now
    return Blind(session)
