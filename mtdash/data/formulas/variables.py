"""A formula's expressions as categories or numbers. Only the transforms listed here exist."""

import ast
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mtdash.data.formulas.parsing import Expression, spelt
from mtdash.data.grouping import label_text, levels_of
from mtdash.data.quoting import counted, listed, quoted
from mtdash.data.terms import Kind, formula_kind, labels_of, numbers_of
from mtdash.errors import InputError
from mtdash.stats.arrays import Floats, Ints, Mask
from mtdash.stats.models import curves

MOST_DEGREES = 20

_OPERATORS: dict[type, Any] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_OF_NUMBERS: dict[str, Any] = {
    "log": np.log,
    "log2": np.log2,
    "log10": np.log10,
    "log1p": np.log1p,
    "sqrt": np.sqrt,
    "scale": lambda x: (x - np.mean(x)) / np.std(x, ddof=1) if np.ndim(x) else np.nan,
    "I": np.positive,
    "as.numeric": np.positive,
}
_CATEGORIES = ("C", "factor", "as.factor")
_CURVES = {"poly": ("degree", "raw"), "ns": ("df", "knots"), "bs": ("df", "knots", "degree")}


@dataclass(frozen=True, eq=False)
class Variable:
    label: str
    sources: tuple[str, ...]  # the sheet's columns
    levels: tuple[str, ...]  # none for a number
    codes: Ints  # each sample's level, or its place among the distinct numbers
    numbers: Floats | None = None  # samples × the model's columns

    @property
    def name(self) -> str:
        """For a sentence: `ns(dose, 3)` is about the dose."""
        return self.sources[0] if self.width > 1 and len(self.sources) == 1 else self.label

    @property
    def width(self) -> int:
        return len(self.levels) if self.numbers is None else self.numbers.shape[1]

    @property
    def columns(self) -> Floats:
        return np.eye(self.width)[self.codes] if self.numbers is None else self.numbers

    @property
    def average(self) -> Floats:
        """Of the columns: with equal weight on each level, or over the samples' numbers."""
        return np.full(self.width, 1 / self.width) if self.levels else self.columns.mean(axis=0)

    @property
    def described(self) -> str:
        if self.levels:
            return counted(self.width, "level")
        return "a number" if self.width == 1 else f"a curve with {self.width} degrees of freedom"


def kind_of(expression: Expression, sheet: pd.DataFrame) -> Kind:
    """It is judged on the whole column, so that it is the same for any subset of the samples."""
    for name in expression.columns:
        if name not in sheet.columns:
            known = (
                f"Its columns are {listed(sheet.columns)}." if sheet.shape[1] else "It is empty."
            )
            raise InputError(
                f"The sample sheet has no column {quoted(name)} for the design. {known}"
            )
    tree = expression.tree
    if expression.is_bare:
        return formula_kind(sheet[expression.columns[0]])
    return "category" if _function(tree) in _CATEGORIES else "number"


def gaps_in(column: pd.Series, kind: Kind) -> Mask:
    if kind == "number":
        return np.isnan(numbers_of(column, f"C({spelt(str(column.name))})"))
    # A dash is a usual name for a control.
    return labels_of(column).isna().to_numpy() & [label_text(x) != "-" for x in column.tolist()]


def variable_of(expression: Expression, kind: Kind, sheet: pd.DataFrame) -> Variable:
    """`sheet` has the samples that are tested, and no gap in the expression's columns."""
    label, sources, tree = expression.label, expression.columns, expression.tree
    if kind == "category":
        if isinstance(tree, ast.Call) and (
            tree.keywords or list(map(type, tree.args)) != [ast.Name]
        ):
            raise _refusal(label, "it takes one column and nothing more, as in C(batch)")
        levels = levels_of(column := sheet[sources[0]])
        codes = pd.Index(levels, dtype=object).get_indexer([label_text(x) for x in column])
        return Variable(label, sources, tuple(levels), codes)
    numbers = _Numbers(expression, sheet).columns()
    codes = np.unique(numbers, axis=0, return_inverse=True)[1].reshape(-1)
    return Variable(label, sources, (), codes, numbers)


class _Numbers:
    def __init__(self, expression: Expression, sheet: pd.DataFrame) -> None:
        self._expression, self._sheet, self._label = expression, sheet, expression.label

    def columns(self) -> Floats:
        tree = self._expression.tree
        name = _function(tree)
        if not isinstance(tree, ast.Call) or name not in _CURVES:
            return self._finite(tree)[:, None]
        given = dict(zip(_CURVES[name], tree.args[1:], strict=False))
        given |= {str(keyword.arg).removeprefix("f_"): keyword.value for keyword in tree.keywords}
        if not tree.args or len(tree.args) > len(given) + 1 or set(given) - set(_CURVES[name]):
            raise _refusal(self._label, f"{name} takes a number, then {', '.join(_CURVES[name])}")
        return self._curve(name, self._finite(tree.args[0]), given)

    def _curve(self, name: str, x: Floats, given: dict[str, ast.expr]) -> Floats:
        degree = self._whole(given, "degree", 1, 3 if name == "bs" else 1)
        width = self._whole(given, "df", degree, degree)
        knots = curves.inner_knots(x, width - degree)
        if "knots" in given:
            node = given["knots"]
            parts = node.args if isinstance(node, ast.Call) and _function(node) == "c" else [node]
            knots = np.array([self._constant(part) for part in parts[: MOST_DEGREES + 1]])
            width = degree + len(knots)
        if (distinct := len(np.unique(x))) <= width or len(knots) > MOST_DEGREES:
            reason = f"there are {counted(distinct, 'different value')}, too few for such a curve"
            raise _refusal(self._label, reason)
        if not ((knots > x.min()) & (knots < x.max())).all():
            reason = f"its knots must lie strictly between {x.min():g} and {x.max():g}"
            raise _refusal(self._label, f"{reason}; ask for fewer, or give them as knots = c(…)")
        if name == "poly":
            raw = "raw" in given and self._constant(given["raw"])
            # Raw powers span the same, so only a straight line's unit differs.
            return x[:, None] if raw and degree == 1 else curves.poly(x, degree)
        return curves.ns(x, knots) if name == "ns" else curves.bs(x, knots, degree)

    def _whole(self, given: dict[str, ast.expr], name: str, least: int, default: int) -> int:
        value = self._constant(given[name]) if name in given else default
        if value not in range(least, MOST_DEGREES + 1):
            reason = f"{name} must be a whole number from {least} to {MOST_DEGREES}"
            raise _refusal(self._label, reason)
        return int(value)

    def _constant(self, node: ast.expr) -> float:
        with np.errstate(all="ignore"):
            value = self._value(node)
        if np.ndim(value):
            raise _refusal(self._label, "only its first argument can name a column")
        return float(value)

    def _finite(self, node: ast.expr) -> Floats:
        with np.errstate(all="ignore"):
            x = self._value(node) + np.zeros(len(self._sheet))
        if (wrong := ~(np.abs(x) < 1e30)).any():
            samples = listed(self._sheet.index[wrong], 5)
            hint = "; for zeros, add a constant, as in log(dose + 1)" * ("log" in self._label)
            raise _refusal(self._label, f"it has no usable value for sample {samples}{hint}")
        return x

    def _value(self, node: ast.expr) -> Any:
        if isinstance(node, ast.Name):
            return numbers_of(self._sheet[self._expression.names[int(node.id[1:])]])
        if isinstance(node, ast.Constant) and isinstance(node.value, int | float):
            return np.float64(str(node.value + 0))
        if isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
            return _OPERATORS[type(node.op)](self._value(node.left), self._value(node.right))
        if isinstance(node, ast.UnaryOp) and type(node.op) in _OPERATORS:
            return _OPERATORS[type(node.op)](self._value(node.operand))
        name = _function(node)
        if isinstance(node, ast.Call) and name in _OF_NUMBERS:
            if len(node.args) != 1 or node.keywords:
                raise _refusal(self._label, f"{name} takes one number and nothing more")
            return _OF_NUMBERS[name](self._value(node.args[0]))
        known = ", ".join([*_OF_NUMBERS, *_CURVES, *_CATEGORIES])
        raise _refusal(self._label, f"a design knows only arithmetic and {known}")


def _function(node: ast.expr) -> str:
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
        return node.func.id.removeprefix("f_").replace("_", ".")
    return ""


def _refusal(label: str, reason: str) -> InputError:
    return InputError(f"The design cannot use {quoted(label)}: {reason}.")
