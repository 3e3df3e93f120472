import sys

import pytest

from mtdash.cli import COMMANDS, main


@pytest.mark.parametrize("command", COMMANDS)
def test_help_groups_its_flags_and_ends_with_two_examples(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    text = capsys.readouterr().out
    heading, first, second = text.splitlines()[-3:]
    assert (heading, first.split()[:2], second.split()[0]) == (
        "examples:",
        ["mtdash", command],
        "mtdash",
    )
    assert text.split("options:\n")[1].split("\n\n")[0].count("--") == 1


def test_top_hits_follow_the_summary_and_cannot_steer_the_terminal(tmp_path, capsys):
    (tmp_path / "p.csv").write_text("gene,pvalue\nweak,0.01\nbest\x1b[2J,1e-9\nnull,0.9\n")
    assert main(["analyze", str(tmp_path / "p.csv")]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[-4] == "Top hits, 2 of 2:"
    assert lines[-2].split() == ["best", "[2J", "1e-09", "3e-09"]
    assert lines[-1].split() == ["weak", "0.01", "0.015"]


@pytest.mark.parametrize("terminal", [True, False])
def test_a_progress_bar_shows_only_on_a_terminal(terminal, capsys, monkeypatch):
    monkeypatch.setattr("mtdash.terminal.progress.BAR_AFTER", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    assert main(["analyze", "all-3v3", "--method", "maxt", "--json"]) == 0
    errors = capsys.readouterr().err
    assert "100%" in errors if terminal else errors == ""
