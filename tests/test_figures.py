"""The page of figures, and the program that remakes it."""

import re
from importlib.util import find_spec

import numpy as np
import pytest

from benchmarks import figures
from benchmarks.tables import print_rows

TEXT = figures.PAGE.read_text("utf-8")


def test_a_column_is_rounded_as_a_whole(capsys):
    print_rows("abcd", [["x", 0.8, 240.455, 1.04], ["y", np.nan, np.int64(1700), 13.26]])
    assert capsys.readouterr().out.splitlines()[2:] == [
        "| x | 0.80 | 240 | 1.0 |",
        "| y | n/a | 1,700 | 13.3 |",
        "",
    ]


@pytest.mark.parametrize("call", figures.calls_of(TEXT))
def test_a_block_names_a_benchmark(call):
    assert find_spec(f"benchmarks.{call.split()[0]}")


def test_each_table_has_its_own_question_and_says_whether_its_data_was_tuned_on():
    sections = [one for one in re.split(r"(?m)^#+ ", TEXT) if figures.BLOCK.search(one)]
    assert sections
    for section in sections:
        assert len(figures.BLOCK.findall(section)) == 1, section
        assert re.search(r"\*\*Tuned on: (no|partly|yes)\.\*\*", section), section


def test_a_benchmark_that_fails_keeps_its_old_table_and_stops_no_other(tmp_path, monkeypatch):
    programs = {
        "two": r"print('noise\n| 1 \\1 |\n\n| 2 |')",
        "threads": "import os; print('|', os.environ['MELOGRAPH_THREADS'], '|')",
        "crash": "print('| half |'); raise SystemExit(3)",
        "silent": "",
        "endless": "import time; time.sleep(600)",
    }
    (tmp_path / "benchmarks").mkdir()
    for name, text in (programs | {"__init__": ""}).items():
        (tmp_path / "benchmarks" / f"{name}.py").write_text(text)
    monkeypatch.setattr(figures, "ROOT", tmp_path)
    monkeypatch.setenv("MELOGRAPH_THREADS", "7")
    untimed = [f"untimed benchmark: {name}" for name in ("two", "crash", "two", "threads")]
    timed = [f"benchmark: {name}" for name in ("threads alone", "silent", "two $UNSET_VARIABLE")]
    page = tmp_path / "page.md"
    page.write_text("".join(f"<!-- {one} -->\n| old |\n<!-- end -->\n" for one in untimed + timed))
    left = figures.remake(page, figures.calls_of(page.read_text()), 60)
    assert left == ["crash", "silent", "two $UNSET_VARIABLE"]
    cells = re.findall(r"\| (.*) \|", page.read_text())
    assert cells == [r"1 \1", "old", "2", "1", "7", "old", "old"]
    assert figures.run("endless", True, 0.2, set()).fault == "it ran out of time"
