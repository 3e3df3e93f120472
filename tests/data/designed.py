"""Seeded studies with a known truth, one for each kind of design."""

import numpy as np
import pandas as pd

from mtdash import Measurements

CORRELATED = {"repeats": "correlated"}
DESIGNS = {
    "slope": {"design": "~ batch + dose"},
    "spline": {"design": "~ sex + ns(age, 3)"},
    "slopes": {"design": "~ sex * age"},
    "interaction": {"design": "~ sex * time"},
    "main effect": {"design": "~ sex * time", "contrast": "sex"},
    "three-way": {"design": "~ sex * time * diet"},
    "sum": {"design": "~ 0 + time + age", "contrast": ("time", "(t1 + t2)/2 - t0")},
    "partly paired": {"design": "~ diet", "subjects": "patient", **CORRELATED},
    "between": {"design": "~ sex * time", "contrast": "sex", "subjects": "donor", **CORRELATED},
    "within": {"design": "~ sex * time", "subjects": "donor", **CORRELATED},
}
N = 36


def sheet_of(rng):
    """A `donor` has one sex and is seen three times; 12 of the 24 `patient`s are seen twice."""
    at = np.arange(N)
    lean = at // 3 % 2
    return pd.DataFrame(
        {
            "sex": np.where(at < 18, "F", "M"),
            "time": [f"t{i % 3}" for i in at],
            "diet": np.where(lean, "lean", "fat"),
            "dose": rng.permutation(at % 6),
            "age": rng.uniform(20, 80, N).round(),
            "batch": rng.permutation(at % 3 + 1),
            "donor": [f"d{i // 3}" for i in at],
            "patient": [f"p{i // 6 * 3 + i % 3}" if i < 24 else f"q{i}" for i in at],
        },
        index=[f"s{i}" for i in at],
    )


def draw(name, seed, m=600, *, counts=False, gaps=0.0, spread=0.0):
    """A tenth of the features have the contrast's effect, and all have the other terms'.

    The correlation within subjects is 0.5, and varies between features by `spread`.
    """
    rng, choices = np.random.default_rng(seed), DESIGNS[name]
    sheet = sheet_of(rng)
    subject = choices.get("subjects")
    sheet = sheet.drop(columns=[x for x in ("donor", "patient") if x != subject])
    model = Measurements(rng.normal(size=(1, N)), sheet=sheet, **choices).study
    tested = np.eye(model.n_groups)[model.codes, 1:] if model.tested is None else model.tested
    tested = tested - tested.mean(axis=0)
    real = np.arange(m) < m // 10
    sizes = rng.choice([-1, 1], (m, tested.shape[1])) * real[:, None]
    signal = 4.5 * sizes @ (tested / np.linalg.norm(tested, axis=0)).T / tested.shape[1] ** 0.25
    if model.nuisance is not None:
        columns = model.nuisance / model.nuisance.std(axis=0)
        signal += 0.4 * rng.normal(size=(m, columns.shape[1])) @ (columns - columns.mean(axis=0)).T
    noise = rng.normal(size=(m, N))
    if subject:
        rho = rng.uniform(0.5 - spread, 0.5 + spread, (m, 1))
        shared = rng.normal(size=(m, N))[:, pd.factorize(sheet[subject])[0]]
        noise = np.sqrt(1 - rho) * noise + np.sqrt(rho) * shared
    values = (signal + noise) * np.sqrt(8 / rng.chisquare(8, (m, 1)))
    if counts:
        depths = rng.lognormal(0, 0.2, N)
        values = rng.poisson(rng.lognormal(5, 1.2, (m, 1)) * depths * np.exp(0.25 * values))
    else:
        values = np.where(rng.random((m, N)) < gaps, np.nan, values + rng.normal(8, 1, (m, 1)))
    frame = pd.DataFrame(values, index=[f"g{i}" for i in range(m)], columns=sheet.index)
    return Measurements(frame, sheet=sheet, truth=real, **choices)
