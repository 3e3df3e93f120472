"""A matrix of features × samples, with groups or with a formula over what is known of them."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mtdash.data.annotations import as_annotations
from mtdash.data.card import card
from mtdash.data.choices import (
    also_cleared,
    column_of,
    differ_only_in_formula,
    layout_for,
    with_formula_roles,
    with_groups,
)
from mtdash.data.conversion import aligned, as_matrix, as_truth, frozen
from mtdash.data.formulas.hypothesis import Hypothesis
from mtdash.data.grouping import label_text, levels_of
from mtdash.data.layout import Layout
from mtdash.data.origin import Origin
from mtdash.data.quoting import counted, listed, quoted
from mtdash.data.scales import rescale
from mtdash.data.sheets import DesignRoles, gather
from mtdash.data.subjects import Units
from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Ints, KeptFits, Mask, Study

_SAME: Any = object()


class Measurements:
    """Features × samples, and one label per sample.

    Parameters
    ----------
    frame
        A DataFrame or a two-dimensional array, which is copied. NaN is a missing cell.
    groups, pairs
        A label for each sample. A Series with names, or a mapping, is matched to the columns by
        name; any other sequence is taken in order. A pair has one sample in each of two groups.
    levels
        The groups to compare, in order; other samples are left out. The default is all of them,
        sorted, or in a Categorical's own order. The effect is the first minus the second.
    adjust_for
        A DataFrame of categories and numbers with a row for each sample, matched as the groups
        are; or names of the sheet's columns. A sample that lacks a value is left out. Whole
        numbers that look like codes are categories: "dose:number" or "site:category" decides.
    subjects
        Each sample's subject, or the sheet's column for that. A subject's samples in one group
        are averaged, or summed if they are counts. Subjects in several groups become blocks.
    design, contrast
        A formula over the sheet's columns, and what to test in it, as in `mtdash.load`. The
        groups may then be None; with `levels`, they only choose the samples.
    repeats
        "merged", or "correlated" to keep a subject's samples apart and fit their correlation.
    sheet
        All that is known about the samples. Its unused columns are checked against the groups.
    annotations
        A DataFrame with a row for each feature, which is carried to the results.
    transform
        "none", "log2" or "logcpm". By default counts get "logcpm", and anything else "none".
        "logged-counts" leaves the values alone, and lets the prior variance follow the mean.
    truth
        For simulated data, whether each feature really differs.
    """

    def __init__(
        self,
        frame: Any,
        groups: Any = None,
        *,
        levels: Sequence[Any] | None = None,
        pairs: Any = None,
        adjust_for: Any = None,
        subjects: Any = None,
        design: str | None = None,
        contrast: str | Sequence[Any] | None = None,
        repeats: str | None = None,
        sheet: Any = None,
        annotations: Any = None,
        transform: str | None = None,
        truth: Mask | None = None,
        origin: Origin | None = None,
    ) -> None:
        labelled = isinstance(frame, pd.DataFrame | dict)
        frame = _as_frame(frame)
        given = frame.columns.copy(deep=True)
        labels = None
        if groups is not None:
            labels = aligned(groups, given, "groups", "sample", labelled=labelled).array.copy()
        self.sheet, roles = gather(sheet, adjust_for, subjects, pairs, given, labelled=labelled)
        roles = with_formula_roles(roles, design, contrast, repeats, self.sheet, labels)
        layout = layout_for(self.sheet, roles, labels, levels)
        self.features: pd.Index = frame.index.copy(deep=True)
        self.annotations = as_annotations(annotations, self.features, labelled=labelled)
        self.truth = as_truth(truth, self.features, labelled=labelled)

        kept = layout.kept
        raw = frozen(as_matrix(frame if kept.all() else frame.loc[:, kept]))
        origin = origin or Origin()
        said = _noting_gaps(replace(origin, notes=(), warnings=()), raw, given[kept])
        values, counts, self.transform, self._of_values = rescale(
            raw, transform, self.features, given[kept], layout.units, said
        )
        levels = None if levels is None else tuple(map(label_text, levels))
        self._given = _Given(raw, frame.loc[:, ~kept].copy(), labels, levels, transform)
        self._lay_out(layout, roles, values, counts, origin)

    def _lay_out(
        self,
        layout: Layout,
        roles: DesignRoles,
        values: Floats,
        counts: Floats | None,
        origin: Origin,
    ) -> None:
        self.samples: pd.Index = layout.samples
        self.levels: tuple[str, ...] = layout.tested.levels
        self.study: Study = replace(
            layout.study(values),
            trend=self.transform in ("logcpm", "logged-counts"),
            counts=counts,
            fits=None if layout.design is None else KeptFits(),
        )
        for array in vars(self.study).values():
            if isinstance(array, np.ndarray):
                frozen(array)
        summed = counts is not None
        self.design_sentence: str | None = layout.sentence(summed=summed)
        notes = (*layout.notes(summed=summed), *self._of_values.notes)
        warnings = (*layout.warnings, *self._of_values.warnings)
        self.origin: Origin = origin.noting(*notes).warning(*warnings)
        self._layout, self._roles, self._said = layout, roles, {*notes, *warnings}

    @property
    def hypothesis(self) -> Hypothesis | None:
        """The formula's terms and the contrast among them. None for groups without a formula."""
        return self._layout.hypothesis

    @property
    def units(self) -> Units:
        """Which of the hypothesis's samples each of `samples` stands for."""
        return self._layout.units

    @property
    def cells(self) -> Ints:
        """Those of `samples` that share one are alike in what is tested."""
        hypothesis = self.hypothesis
        return self.study.codes if hypothesis is None else hypothesis.cells[self.units.first]

    def hypothesis_of(self, contrast: Sequence[str]) -> Hypothesis:
        """Of another contrast in the formula, which is refused if it cannot be estimated."""
        roles, given = replace(self._roles, contrast=tuple(contrast)), self._given
        hypothesis = layout_for(self.sheet, roles, given.labels, given.levels).hypothesis
        assert hypothesis is not None
        return hypothesis

    @property
    def effect_name(self) -> str | None:
        """What the effect measures, as in "treated − control". None where several are tested."""
        if self.hypothesis is not None:
            return self.hypothesis.contrast.name
        return " − ".join(self.levels) if len(self.levels) == 2 else None

    @property
    def group_column(self) -> str | None:
        """The column of `design_sheet` that holds the groups as they were given."""
        return column_of(self._given.labels, self.design_sheet)

    @property
    def design_sheet(self) -> pd.DataFrame:
        """What a formula can name: the sheet's columns, and groups that came apart from it."""
        return with_groups(self.sheet, self._given.labels)

    @property
    def tested_sheet(self) -> pd.DataFrame:
        """The sheet with a row for each of `samples`, after leaving out and merging."""
        return self._layout.sheet

    @property
    def all_levels(self) -> tuple[str, ...]:
        """Every group among the given samples, with those that `levels` leaves out."""
        labels = self._given.labels
        return self.levels if labels is None else tuple(levels_of(pd.Series(labels)))

    @property
    def other_columns(self) -> list[str]:
        """The sheet's columns that vary, and do not just name the groups again."""

        def split(labels: Any) -> list[int]:
            return pd.factorize(np.array([label_text(x) for x in labels], object))[0].tolist()

        groups = None if self.hypothesis else split(self._given.labels)
        splits = {str(name): split(column) for name, column in self.sheet.items()}
        return [name for name, own in splits.items() if any(own) and own != groups]

    @property
    def unit(self) -> str | None:
        """Of the tested values, where a transform tells."""
        return {"logcpm": "log2 CPM", "log2": "log2"}.get(self.transform)

    @property
    def design_choices(self) -> dict[str, Any]:
        """The keywords of `with_design` that are set, but for `transform`, as JSON holds them."""
        design = self._layout.design
        choices = {
            "design": design and design.formula.text,
            "contrast": design and list(design.words),
            "repeats": "correlated" * self._roles.correlated,
            "adjust_for": list(self._roles.adjust_for),
            "subject": self._roles.subject,
            "pair": self._roles.pair,
            "levels": list(self._given.levels or ()),
        }
        return {name: value for name, value in choices.items() if value}

    def with_design(
        self,
        *,
        design: str | None = _SAME,
        contrast: str | Sequence[Any] | None = _SAME,
        repeats: str | None = _SAME,
        adjust_for: Sequence[str] | None = _SAME,
        subject: str | None = _SAME,
        pair: str | None = _SAME,
        levels: Sequence[Any] | None = _SAME,
        transform: str | None = _SAME,
    ) -> "Measurements":
        """The same samples under another design, named by the sheet's columns.

        What is not given stays as it is, and None clears it. But a new formula is the whole model:
        it also clears `adjust_for`, `levels`, and a contrast that it has no term for. Data that
        differ only in their contrast share one fit.
        """
        asked = {"design": design, "contrast": contrast, "repeats": repeats, "levels": levels}
        asked |= {"adjust_for": adjust_for, "subject": subject, "pair": pair}
        changes = {name: value for name, value in asked.items() if value is not _SAME}
        changes = also_cleared(self.design_choices, changes) | changes
        data = self._redesigned(self.design_choices | changes, transform)
        if data.study.fits is not None and self.study.fits is not None:
            data.study = replace(data.study, fits=self.study.fits)
        changed = {*changes, "design", "contrast"}
        options = {k: v for k, v in self.origin.options.items() if k not in changed}
        options |= {k: v for k, v in data.design_choices.items() if k in changed}
        if transform is not _SAME:
            options["transform"] = data.transform
        data.origin = replace(data.origin, options=options)
        return data

    def _redesigned(self, choices: dict[str, Any], transform: str | None) -> "Measurements":
        given, get = self._given, choices.get
        levels = choices["levels"] if get("levels") is not None and len(choices["levels"]) else None
        origin = replace(
            self.origin,
            notes=tuple(x for x in self.origin.notes if x not in self._said),
            warnings=tuple(x for x in self.origin.warnings if x not in self._said),
        )
        if transform is _SAME and differ_only_in_formula(choices, self.design_choices):
            formula = get("design"), get("contrast"), get("repeats")
            roles = with_formula_roles(self._roles, *formula, self.sheet, given.labels)
            layout, before = layout_for(self.sheet, roles, given.labels, levels), self._layout
            if np.array_equal(layout.kept, before.kept) and np.array_equal(
                layout.units.of_sample, before.units.of_sample
            ):
                data = copy(self)  # the same values, which need no second transform
                data._lay_out(layout, roles, self.study.values, self.study.counts, origin)
                return data
        data = Measurements(
            given.frame(self.features, self.sheet.index, self._layout.kept),
            given.labels,
            levels=levels,
            pairs=get("pair"),
            adjust_for=get("adjust_for"),
            subjects=get("subject"),
            design=get("design"),
            contrast=get("contrast"),
            repeats=get("repeats"),
            sheet=self.sheet,
            transform=given.transform if transform is _SAME else transform,
            truth=self.truth,
            origin=origin,
        )
        data.annotations = self.annotations
        return data

    @property
    def n_features(self) -> int:
        return len(self.features)

    def __repr__(self) -> str:
        design = self.design_choices.get("design")
        return f"<Measurements: {self.n_features:,} features × {len(self.samples):,} samples, " + (
            f"design {design}>" if design else f"groups {listed(self.levels, 4)}>"
        )

    def _repr_html_(self) -> str:
        origin, sizes = self.origin, np.bincount(self.study.codes)
        groups = [f"{quoted(level)} ({n:,})" for level, n in zip(self.levels, sizes, strict=True)]
        facts = [
            *[("Groups", ", ".join(groups[:10]) + ", …" * (len(groups) > 10))] * (len(groups) > 1),
            ("Transform", self.transform),
            *(("Note", note) for note in origin.notes),
        ]
        size = f"{self.n_features:,} {origin.noun} × {len(self.samples):,} samples"
        return card(f"{origin.name}: {size}", facts, origin.warnings)


def refilled(template: Measurements, values: Floats, truth: Mask, origin: Origin) -> Measurements:
    """Untransformed, complete data with other values, without laying out the samples again."""
    data = copy(template)
    data.study = replace(template.study, values=frozen(np.array(values, dtype=float, order="C")))
    data.truth = frozen(np.array(truth, dtype=bool))
    data.origin = origin.noting(*template.origin.notes)
    data._given = replace(template._given, values=data.study.values)
    return data


@dataclass(frozen=True, eq=False)
class _Given:
    """What another design starts from."""

    values: Floats  # of the samples that are kept, before any transform
    left_out: pd.DataFrame  # as given: its cells are checked only once they are used
    labels: Any  # None where a formula came without groups
    levels: tuple[str, ...] | None
    transform: str | None

    def frame(self, features: pd.Index, samples: pd.Index, kept: Mask) -> pd.DataFrame:
        frame = pd.DataFrame(self.values, copy=False)
        if not kept.all():
            both = pd.concat([frame, self.left_out.reset_index(drop=True)], axis=1)
            frame = both.iloc[:, np.argsort(np.argsort(~kept, kind="stable"))]
        frame.index, frame.columns = features, samples
        return frame


def _as_frame(matrix: Any) -> pd.DataFrame:
    if hasattr(matrix, "toarray"):
        matrix = matrix.toarray()
    if isinstance(matrix, list | tuple) and len(set(map(np.shape, matrix))) > 1:
        raise InputError("The rows of the matrix differ in length.")
    try:
        frame = pd.DataFrame(matrix, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"Expected a table of features × samples: {error}") from None
    if frame.empty:
        raise InputError(f"The matrix is empty: it is {len(frame)} × {frame.shape[1]}.")
    return frame


def _noting_gaps(origin: Origin, values: np.ndarray, samples: pd.Index) -> Origin:
    missing = np.isnan(values)
    if not missing.any():
        return origin
    if missing.all():
        raise InputError("Every cell of the matrix is missing.")
    if (empty := missing.all(axis=0)).any():
        origin = origin.warning(f"Sample {listed(samples[empty], 5)} has no values at all.")
    return origin.noting(
        f"The matrix has {counted(int(missing.sum()), 'missing cell')}, in "
        f"{counted(int(missing.any(axis=1).sum()), 'row')}. Each row is tested on the samples "
        "that it has."
    )
