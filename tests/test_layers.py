import ast
import subprocess
import sys
from pathlib import Path

import pytest

import mtdash

PACKAGE = Path(mtdash.__file__).parent
LAYERS = [
    {"errors", "version"},
    {"stats"},
    {"data"},
    {"datasets", "simulate"},
    {"io"},
    {"analysis"},
    {"model"},
    {"plots"},
    {"export"},
    {"widgets"},
    {"apps"},
    {"lessons"},
    {"server"},
    {"cli"},
    {"__init__", "__main__"},
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}
SOURCES = sorted(PACKAGE.rglob("*.py"))


def layer_of(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_downward():
    upward = [
        f"{path.relative_to(PACKAGE)} imports {name}"
        for path in SOURCES
        for name in imports_of(path)
        if name.startswith("mtdash.")
        and HEIGHT.get(name.split(".")[1], len(LAYERS)) > HEIGHT[layer_of(path)]
    ]
    assert len(SOURCES) > 50
    assert upward == []


@pytest.mark.parametrize(
    ("layers", "banned"),
    [
        (
            set(HEIGHT),
            ("matplotlib.pyplot", "statsmodels", "ipywidgets.Output", "ipywidgets.inter"),
        ),
        ({"stats"}, ("pandas", "matplotlib", "traitlets")),
        ({"data", "io", "analysis", "model", "plots", "export"}, ("ipywidgets", "anywidget")),
    ],
)
def test_layers_keep_to_their_libraries(layers, banned):
    found = [
        (path.name, name)
        for path in SOURCES
        for name in imports_of(path)
        if layer_of(path) in layers and name.startswith(banned)
    ]
    assert found == []


def test_the_explorer_starts_without_the_slow_imports():
    code = (
        "import sys; from mtdash.apps.explorer import served_explorer; served_explorer();"
        "print({'scipy.stats', 'matplotlib.pyplot', 'xlsxwriter'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert run.stdout.splitlines()[-1] == "set()"
