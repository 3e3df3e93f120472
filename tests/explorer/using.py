"""The explorer used through its controls, without a browser."""

import re
from html import unescape

import numpy as np
import pandas as pd

from tests.io import exports


def widgets_in(box):
    yield box
    for child in getattr(box, "children", ()):
        yield from widgets_in(child)


def field(app, css_class):
    return next(each for each in widgets_in(app) if css_class in each._dom_classes)


def values_of(dropdown):
    return [option[1] if isinstance(option, tuple) else option for option in dropdown.options]


def banner(app):
    return " ".join(unescape(re.sub("<button.*</button>|<[^>]+>", " ", app._banner.value)).split())


def upload(app, *paths):
    field(app, "mt-open").click()
    drop, contents = field(app, "mt-import-data"), [path.read_bytes() for path in paths]
    files = [{"name": p.name, "size": len(c)} for p, c in zip(paths, contents, strict=True)]
    message = {"transfer": f"{id(contents)} {paths}", "files": files}
    drop._receive(None, {"kind": "offer", **message}, [])
    for content in contents:
        while content and drop.busy:
            part, content = content[: drop._chunk], content[drop._chunk :]
            drop._receive(None, {"kind": "chunk", **message}, [part])


def type_labels(app, **groups):
    editor = app._inputs.panel._editor
    labels = [[groups.get(name, group), pair] for name, group, pair in editor.rows]
    editor._receive(None, {"labels": labels}, [])


def analyse(app):
    accept = field(app, "mt-import-accept")
    assert not accept.disabled, app._inputs.panel._status.value
    accept.click()


def write_studies(folder):
    """Name → the files of a study. Each can be read in more than one way."""
    rng = np.random.default_rng(0)
    genes, names = [f"g{n}" for n in range(300)], [f"s{n}" for n in range(10)]
    condition = np.array(["ctl", "trt"] * 5)
    means = rng.lognormal(4, 1.5, (300, 1)) * np.ones(10)
    means[:60, condition == "trt"] *= 4
    counts = pd.DataFrame(rng.negative_binomial(10, 10 / (10 + means)), genes, names)
    counts.to_csv(folder / "counts.csv")
    sheet = {"condition": condition, "batch": [*"aabbaabbab"], "weight": rng.normal(70.5, 9, 10)}
    pd.DataFrame(sheet, names).to_csv(folder / "sheet.csv")

    bams = [f"/home/ann/run/{group}_{n}.bam" for n, group in enumerate(condition)]
    counts.set_axis(bams, axis=1).to_csv(folder / "by_path.tsv", sep="\t")

    turned = np.log2(counts + 1).T.iloc[:, :120].round(3)
    turned.insert(0, "diet", [*"xxyyxxyyxy"])
    turned.insert(0, "Label", condition)
    turned.rename_axis("Sample").to_csv(folder / "rows.csv")

    proteins = exports.Proteins()
    proteins.maxquant().to_csv(folder / "proteinGroups.txt", sep="\t", index=False)
    proteins.sheet.to_csv(folder / "proteins_sheet.csv")

    def table(power):
        p, mean = rng.random(300), rng.lognormal(2, 1.5, 300)
        p[:60], mean[:60] = p[:60] ** power / 20, mean[:60] * 6
        columns = {"baseMean": mean, "log2FoldChange": rng.normal(size=300), "pvalue": p}
        return pd.DataFrame({"gene": genes, **columns})

    parts = [
        table(power).assign(comparison=f"{name} vs WT") for name, power in (("A", 2), ("B", 4))
    ]
    pd.concat(parts).to_csv(folder / "stacked.csv", index=False)
    table(3).to_csv(folder / "table.csv", index=False)
    files = {
        "counts": ["counts.csv", "sheet.csv"],
        "paths": ["by_path.tsv"],
        "rows": ["rows.csv"],
        "proteins": ["proteinGroups.txt", "proteins_sheet.csv"],
        "stacked": ["stacked.csv"],
        "table": ["table.csv"],
    }
    return {study: [folder / name for name in each] for study, each in files.items()}
