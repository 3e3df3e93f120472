import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from mtdash.documents.links import links_in
from mtdash.documents.prose import prose, read_document
from mtdash.server.options import BUILT_IN
from mtdash.server.served_files import ServedFiles


def write(path, text="", code=()):
    nbformat.write(new_notebook(cells=[new_markdown_cell(text), *map(new_code_cell, code)]), path)
    return path


def test_one_notebook_brings_only_what_it_leads_to(tmp_path):
    write(tmp_path / "mine.ipynb", "[next](next.ipynb?step=2)")
    write(tmp_path / "next.ipynb", "[back](./mine.ipynb) [data](data.csv)")
    write(tmp_path / "marking.ipynb", "[marks](marks.csv)")
    for name in ("data.csv", "marks.csv"):
        (tmp_path / name).touch()
    served_files = ServedFiles(tmp_path / "mine.ipynb")
    assert (served_files.home, list(served_files.own)) == (
        "mine.ipynb",
        ["mine.ipynb", "next.ipynb"],
    )
    assert "explorer.ipynb" in served_files.notebooks
    served = [name for name in ("data.csv", "marks.csv", "next.ipynb") if served_files.file(name)]
    assert served == ["data.csv"]


def test_a_copy_is_built_in_until_its_code_changes(tmp_path):
    code = [source for _, source in read_document(BUILT_IN / "explorer.ipynb").code]
    path, served_files = tmp_path / "explorer.ipynb", ServedFiles(tmp_path)
    assert served_files.is_built_in(read_document(write(path, "Other words", code)))
    assert not served_files.is_built_in(read_document(write(path, "Other words", [*code, "1"])))


@pytest.mark.parametrize(
    ("markdown", "names"),
    [
        ("[a][b]\n\n[b]: é%20a.pdf#page=2", {"é a.pdf"}),
        ("<video poster='p.png'><source src=x/../v.mp4></video>", {"p.png", "v.mp4"}),
        ("[a](https://a.invalid/b) [b](/etc/passwd) [c](#top) [d](mailto:a@a.invalid)", set()),
        ("    [a](code.csv)\n\n$[a](b)$ marks.csv", set()),
    ],
)
def test_links(markdown, names):
    assert links_in(prose(markdown, {})) == names


def test_pasted_pictures_are_inlined_and_the_word_stays():
    html = prose("attachment: <img src='attachment:a%20b'>", {"a b": {"image/png": ["QQ\n", "=="]}})
    assert "attachment: <img src='data:image/png;base64,QQ=='>" in html
