"""A second run beside the first, and the largest pages.

python -m benchmarks.corpora.batch [pages]
"""

from __future__ import annotations

import json
import re
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import soundfile

from benchmarks import data
from benchmarks.running import measured_run
from benchmarks.tables import print_rows
from melograph.model.units import RATE_HZ

CALLS = (
    ("transcribe", "world-singing"),
    ("tonic", "world-singing"),
    ("search", "world-singing"),
    ("styles", "world-singing"),
    ("sets", "irish/vancouver"),
    ("mine", "carnatic/audio"),
)
INPUTS = {
    "world-singing": "59 field recordings",
    "irish/vancouver": "12 session recordings",
    "carnatic/audio": "2 Carnatic concerts",
}
PAINTED = "for (const _ of [1, 2]) await new Promise(requestAnimationFrame);"


def second_runs(scratch: Path) -> None:
    rows = []
    for command, folder in CALLS:
        call = (
            command,
            *["D4/8 E4 F4 G4/4 F4 E4"] * (command == "search"),
            data.DATA / folder,
            "-o",
            scratch / f"{command}-out",
        )
        measured_run(*call, cache=scratch / "warm")  # so that no kernel is compiled in the time
        first, second = (measured_run(*call, cache=scratch / command)[0] for _ in range(2))
        rows.append([f"`{command}`", INPUTS[folder], first, second, first / second])
    print_rows(["Command", "inputs", "first run, s", "second, s", "times as fast"], rows)


def _multiplied(index: Path, count: int) -> Path:
    """The first page of a report, with its recordings repeated."""
    before, inert, after = re.split(
        r'(?s)(?<=id="data">)(.*?)(?=</script>)', index.read_text("utf-8"), maxsplit=1
    )
    own, rng = json.loads(inert), np.random.default_rng(0)
    for name in ("rows", "recordings", "motifs"):
        own[name] = (own[name] * count)[:count]
    own["styles"]["points"] = [(row, *rng.uniform(-1, 1, 2).tolist()) for row in range(count)]
    (many := index.with_name("many.html")).write_text(before + json.dumps(own) + after, "utf-8")
    return many


def pages(scratch: Path) -> None:
    from benchmarks.browser import chromium

    phrases = np.concatenate(
        [data.samples(path) for path in data.files("solo-singing/makam/*/*.ogg")]
    )
    soundfile.write(scratch / "hour.flac", np.resize(phrases, 3600 * RATE_HZ), RATE_HZ)
    seconds, peak_mb, hour = measured_run(
        "styles", scratch / "hour.flac", "--to", "html", "-o", scratch / "hour"
    )
    rows = [["an hour's singing", f"make it, in {peak_mb:.0f} MB", f"{seconds:.0f}"]]
    corpus = measured_run("report", data.DATA / "world-singing", "-o", scratch / "corpus")[2]
    actions = {
        Path(hour["results"][0]["files"]["html"]): {
            "go to 50:00": "location.hash = '#t=3000,3004'",
            "zoom right out": (
                "for (let n = 0; n < 9; n++) document.querySelector('[aria-label=\"Zoom "
                "out\"]').click()"
            ),
            "switch a layer": "document.querySelector('[type=checkbox]').click()",
        },
        _multiplied(Path(corpus["index"]), 3000): {
            "filter": "filter.value = 'africa'; filter.dispatchEvent(new Event('input'))",
            "sort": "document.querySelectorAll('thead button')[5].click()",
            "recolour": "document.querySelector('#colour-by').dispatchEvent(new Event('change'))",
        },
    }
    with chromium() as browser:
        titles = "an hour's singing", "3,000 recordings"
        for title, (path, own) in zip(titles, actions.items(), strict=True):
            page, began = browser.new_page(), time.perf_counter()
            page.goto(path.as_uri())
            rows.append([title, "open it", time.perf_counter() - began])
            page.wait_for_timeout(1000)
            for name, script in own.items():
                began = time.perf_counter()
                page.evaluate(f"async () => {{ {script}; {PAINTED} }}")
                rows.append([title, name, time.perf_counter() - began])
    print_rows(["Page of", "action", "seconds"], rows)


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        (pages if "pages" in sys.argv else second_runs)(Path(folder))
