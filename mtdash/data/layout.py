"""From the sheet's columns and their roles to the layout that is tested, and the words for it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mtdash.data.adjustment import Adjustments
from mtdash.data.estimable import Space, Target
from mtdash.data.formulas.design import FormulaDesign
from mtdash.data.formulas.hypothesis import Hypothesis, Tested
from mtdash.data.grouping import Grouping, label_text, pair_samples, sizes_note
from mtdash.data.quoting import counted, joined_by_and, listed, quoted
from mtdash.data.sheets import DesignRoles
from mtdash.data.subjects import Units, groups_per_subject, joined, surplus_samples
from mtdash.data.terms import Term, split_kind, term_of
from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Ints, Mask, Study


class Layout:
    """`kept` runs over the given samples; `tested` and what follows it over the tested columns.

    With a formula, the grouping only says which samples to keep.
    """

    def __init__(self, sheet: pd.DataFrame, roles: DesignRoles, grouping: Grouping) -> None:
        self._sheet, self._roles, self._grouping = sheet, roles, grouping
        self.kept: Mask = grouping.kept.copy()
        self.warnings: list[str] = []
        self._notes: list[str] = []
        self._left_out: list[str] = []
        self._within: str | None = None
        self.design = (
            FormulaDesign(roles.formula, roles.contrast, sheet)
            if roles.formula is not None
            else None
        )
        self.hypothesis: Hypothesis | None = None

        self._pairs = None
        if roles.pair is not None and roles.subject is None and self.design is None:
            self._pairs = pair_samples(sheet[roles.pair], sheet.index, grouping)
        self._leave_out_gaps()
        self._subjects = self._correlated_subjects()
        blocks = None if roles.correlated else self._blocks_of_samples()
        self.units = self._units()
        self.tested = self._tested()
        self.samples = self._names()
        # Pairs alone stay pairs, which only the paired tests use. Every test uses blocks.
        self._pairs = None if roles.adjust_for else self._pairs
        self._blocks: Ints | None = None
        if blocks is not None and self._pairs is None:
            self._blocks = pd.factorize(blocks[self.units.first])[0]
            self._describe_blocks(self._blocks)
        self._adjustments = self._adjust()
        self.warnings += self._adjustments.warnings
        if self.design and self.hypothesis:
            self.warnings += self.design.warnings(self.hypothesis)

    @property
    def sheet(self) -> pd.DataFrame:
        return self.units.sheet(self._sheet[self.kept]).set_axis(self.samples)

    def study(self, values: Floats) -> Study:
        adjustments = self._adjustments
        return Study(
            values,
            self.tested.codes,
            self._pairs,
            nuisance=adjustments.nuisance,
            blocks=self._blocks,
            strata=adjustments.strata,
            tested=self.tested.columns,
            absorbed=adjustments.absorbed,
            subjects=self._subjects,
            intercept=adjustments.target.space.intercept,
        )

    def notes(self, *, summed: bool) -> list[str]:
        noun, tested = "subjects" if self.units.merges else "samples", self.tested
        sizes = [sizes_note(tested.levels, np.bincount(tested.codes), noun)]
        sizes = sizes if tested.columns is None else []
        steps = self._steps(summed)
        return [*sizes, *self._grouping.notes, *steps, *self._notes, *self._adjustments.notes]

    def sentence(self, *, summed: bool) -> str | None:
        """What was done with the design, for a methods section."""
        return " ".join([*self._left_out, *self._steps(summed)]) or None

    def _steps(self, summed: bool) -> list[str]:
        steps = self.design.sentences(self.hypothesis) if self.design and self.hypothesis else []
        if self.units.merges:
            sizes = self.units.sizes
            each = f"{sizes.min()}" + f" to {sizes.max()}" * bool(np.ptp(sizes))
            within = " within each group" * (self._blocks is not None)
            steps.append(
                f"The {'counts' if summed else 'samples'} of each subject "
                f"({quoted(self._roles.subject)}) were {'summed' if summed else 'averaged'}"
                f"{within}, {each} samples at a time, which leaves {len(sizes):,} of "
                f"{sizes.sum():,}."
            )
        if self._within:
            steps.append(self._within)
        named = [term.name for term in self._terms()]
        if used := [term.described for term in self._adjustments.used if term.name in named]:
            steps.append(
                f"The comparison was adjusted for {joined_by_and(used)} in a linear model."
            )
        return steps

    def _codes(self) -> Ints:
        """Of the kept samples. Those that share one are alike in what is tested."""
        if self.hypothesis is not None:
            return self.hypothesis.cells
        return self._grouping.codes[self.kept[self._grouping.kept]]

    def _terms(self) -> list[Term]:
        sheet = self._sheet
        named = [(n, None) if n in sheet.columns else split_kind(n) for n in self._roles.adjust_for]
        # The kind is judged on the whole column, so that it is the same for any two levels.
        terms = [term_of(sheet[name], kind) for name, kind in named]
        return [replace(term, values=term.values[self.kept]) for term in terms]

    def _leave_out(self, samples: Mask, reason: str, advice: str = "") -> None:
        names = self._sheet.index[self.kept][samples]
        count = counted(len(names), "sample")
        self.warnings.append(f"Left out {count} {reason}: {listed(names, 5)}.{advice}")
        self._left_out.append(f"{count} {reason} {'was' if len(names) == 1 else 'were'} left out.")
        self.kept[np.flatnonzero(self.kept)[samples]] = False

    def _leave_out_gaps(self) -> None:
        """The samples that lack a value, as R's lm does."""
        gaps = {name: x[self.kept] for name, x in (self.design.gaps if self.design else {}).items()}
        gaps |= {term.name: np.isnan(term.values) for term in self._terms()}
        if gaps := {name: lacking for name, lacking in gaps.items() if lacking.any()}:
            lacking, names = np.any(list(gaps.values()), axis=0), " or ".join(map(quoted, gaps))
            levels = self._grouping.levels
            sizes = np.bincount(self._codes()[~lacking], minlength=len(levels))
            if sizes.min() < 2 and (self.design is None or sizes.sum() < 3):
                samples = self._sheet.index[self.kept][lacking]
                who = "the design" if self.design else f"group {quoted(levels[sizes.argmin()])}"
                raise InputError(
                    f"There is no value of {names} for {listed(samples, 5)}, which leaves {who} "
                    f"with fewer than {'three' if self.design else 'two'} samples. Fill the values "
                    "in, or do not adjust for that column."
                )
            self._leave_out(lacking, f"with no value of {names}")
        self.hypothesis = self.design.hypothesis(self.kept) if self.design else None

    def _labels(self, column: str, role: str) -> Ints:
        labels = np.array([label_text(label) for label in self._sheet[column][self.kept]], object)
        if (labels == "").any():
            names = self._sheet.index[self.kept][labels == ""]
            raise InputError(f"No {role} is given for sample {listed(names, 5)}.")
        return pd.factorize(labels)[0]

    def _correlated_subjects(self) -> Ints | None:
        subject = self._roles.subject
        if not self._roles.correlated:
            return None
        if subject is None or self._roles.pair is not None:
            raise InputError(
                'repeats="correlated" needs the column of subjects (--subject), and no pairs.'
            )
        subjects = self._labels(subject, "subject")
        sizes = np.bincount(subjects)
        if sizes.max() == 1:
            self._notes.append(f"No subject ({quoted(subject)}) has more than one sample here.")
            return None
        self._within = (
            f"The samples of a subject ({quoted(subject)}) were taken as correlated, with one "
            f"correlation for all features; {np.count_nonzero(sizes > 1):,} of the "
            f"{counted(len(sizes), 'subject')} gave more than one."
        )
        return subjects

    def _blocks_of_samples(self) -> Ints | None:
        subject, pair = self._roles.subject, self._roles.pair
        if pair is not None:
            pairs = self._labels(pair, "pair")
            return pairs if subject is None else joined(self._labels(subject, "subject"), pairs)
        if subject is None:
            return None
        subjects = self._labels(subject, "subject")
        if (surplus := surplus_samples(subjects, self._codes())).any():
            self._leave_out(
                surplus,
                "from subjects that are also in another group",
                " Too few subjects are in more than one group to compare the groups within them.",
            )
            subjects = subjects[~surplus]
            self.hypothesis = self.design.hypothesis(self.kept) if self.design else None
        if len(set(subjects.tolist())) == len(subjects):
            self._notes.append(f"No subject ({quoted(subject)}) has more than one sample here.")
        return subjects if groups_per_subject(subjects, self._codes()).max() > 1 else None

    def _units(self) -> Units:
        if self._roles.subject is None or self._roles.correlated:
            return Units(np.arange(self.kept.sum()))
        return Units.of(self._labels(self._roles.subject, "subject"), self._codes())

    def _names(self) -> pd.Index:
        if not self.units.merges:
            return self._sheet.index[self.kept]
        subjects = self._sheet[self._roles.subject][self.kept].iloc[self.units.first]
        names = [label_text(subject) for subject in subjects]
        if len(set(names)) < len(names):
            names = [f"{name} ({cell})" for name, cell in zip(names, self._cells(), strict=True)]
        return pd.Index(names)

    def _cells(self) -> list[str]:
        """What parts the units of one subject."""
        if self.hypothesis is None:
            return [self.tested.levels[code] for code in self.tested.codes]
        sources = [name for each in self.hypothesis.contrast.variables for name in each.sources]
        rows = self._sheet.loc[self.kept, sources].iloc[self.units.first].to_numpy()
        return [":".join(map(label_text, row)) for row in rows]

    def _tested(self) -> Tested:
        if self.hypothesis is not None:
            return self.hypothesis.tested(self.units)
        levels, codes = self._grouping.levels, self._codes()[self.units.first]
        sizes = np.bincount(codes, minlength=len(levels))
        if sizes.min() < 2:
            raise InputError(
                f"This design cannot be estimated: group {quoted(levels[sizes.argmin()])} has "
                f"fewer than two subjects of its own, so {quoted(self._roles.subject)} coincides "
                f"with {self._tested_name()}. Repeated samples of a subject cannot show how "
                "subjects vary."
            )
        return Tested(levels, codes)

    def _tested_name(self) -> str:
        if self.hypothesis is not None:
            return quoted(":".join(each.label for each in self.hypothesis.contrast.variables))
        wanted = [self._grouping.levels[code] for code in self._codes()]
        for name, column in self._sheet[self.kept].items():
            if list(map(label_text, column)) == wanted:
                return f"the groups ({quoted(name)})"
        return "the groups"

    def _describe_blocks(self, blocks: Ints) -> None:
        noun = "pair" if self._roles.pair else "subject"
        spans = groups_per_subject(blocks, self._codes()[self.units.first])
        what = "groups were compared" if self.tested.columns is None else "contrast was tested"
        self._within = (
            f"The {what} within {counted(int((spans > 1).sum()), noun)} "
            f"({quoted(self._roles.pair or self._roles.subject)}), by blocking."
        )
        if alone := int((spans == 1).sum()):
            self._within += (
                f" {counted(alone, noun)} seen in one group only added nothing to the comparison."
            )

    def _adjust(self) -> Adjustments:
        hypothesis, tested = self.hypothesis, self.tested
        terms = [*(hypothesis.adjustments if hypothesis else ()), *self._terms()]
        intercept = hypothesis is None or hypothesis.intercept or self._blocks is not None
        space = Space(len(tested.codes), intercept or any(t.kind == "category" for t in terms))
        own = tuple(part for part in (tested.others, tested.nuisance) if part is not None)
        part = tested.codes if tested.columns is None else tested.columns
        target = Target(self._tested_name(), part, own, space)
        unit = str(self._roles.pair or self._roles.subject)
        return Adjustments(target, terms, self.units, unit, self._blocks, self._subjects)
