import ast
import subprocess
import sys
from collections import Counter
from functools import cache
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import pytest

import mtdash

PACKAGE = Path(mtdash.__file__).parent
SUBJECTS = {"explorer", "labs.simulation", "labs.double_sampling", "lessons"}
LAYERS = [
    {"lazy_imports", "errors", "version"},
    {"stats", "documents"},
    {"data"},
    {"datasets", "simulate"},
    {"io"},
    {"analysis"},
    {"plots"},
    {"export"},
    {"result"},
    {"model", "blinding"},
    {"terminal", "widgets"},
    {"explorer", "labs", "lessons"},
    {"apps"},
    {"server"},
    {"cli"},
    {"__init__", "__main__"},
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}
SOURCES = sorted(PACKAGE.rglob("*.py"))


def layer_of(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def module_of(path):
    parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
    return ".".join(parts).removesuffix(".__init__")


def subject_of(name):
    return next((each for each in SUBJECTS if f"{name}.".startswith(f"mtdash.{each}.")), None)


@cache
def import_statements(path):
    nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    return [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]


def imports_of(path):
    for node in import_statements(path):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        else:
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


def test_no_subject_imports_the_insides_of_another():
    intrusions = [
        f"{module_of(path)} imports {name}"
        for path in SOURCES
        for name in imports_of(path)
        if subject_of(module_of(path))
        and (other := subject_of(name)) not in (None, subject_of(module_of(path)))
        and name.removeprefix(f"mtdash.{other}.") not in import_module(f"mtdash.{other}").__all__
    ]
    assert intrusions == []


def test_bytes_become_a_table_before_anything_asks_what_it_means():
    parsing = [path for path in SOURCES if module_of(path).startswith("mtdash.io.parsing")]
    assert parsing
    assert [name for path in parsing for name in imports_of(path) if "io.meaning" in name] == []


def test_no_modules_import_each_other_in_a_circle():
    modules = {module_of(path): path for path in SOURCES}
    needs = {
        module: {name if name in modules else name.rpartition(".")[0] for name in imports_of(path)}
        for module, path in modules.items()
    }
    assert len(list(TopologicalSorter(needs).static_order())) >= len(modules)


@pytest.mark.parametrize(
    ("layers", "banned"),
    [
        (
            set(HEIGHT),
            ("statsmodels", "ipywidgets.Output", "ipywidgets.inter"),
        ),
        (set(HEIGHT) - {"export"}, ("matplotlib.pyplot",)),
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
        "import sys; from mtdash.explorer import served_explorer; served_explorer();"
        "print({'scipy.stats', 'matplotlib.pyplot', 'xlsxwriter'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert run.stdout.splitlines()[-1] == "set()"


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for path in SOURCES
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef)
    )
    assert len(names) > 100
    assert [name for name, count in names.items() if count > 1] == []


def test_notebooks_are_read_without_the_slow_import_that_jsonschema_tries():
    code = "import sys, mtdash.documents.prose; sys.exit('rfc3987_syntax' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
