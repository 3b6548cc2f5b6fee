"""Engraved pages: PDF by LilyPond, SVG by Verovio."""

from __future__ import annotations

import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from threading import Lock
from typing import Any

from melograph.model.errors import MelographError


def lilypond_program() -> str:
    """The user's own LilyPond, or else the one that came in a wheel."""
    if program := shutil.which("lilypond"):
        return program
    try:
        import lilypond
    except ImportError:
        raise MelographError(
            "PDF needs LilyPond. Install it from lilypond.org, or use --to svg."
        ) from None
    return str(lilypond.executable())


def write_pdf(source: str, path: Path) -> str:
    """Compile LilyPond source, and return its warnings."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "score.ly").write_text(source, "utf-8")
        command = [lilypond_program(), "--loglevel=WARNING", "-dno-point-and-click", "score.ly"]
        done = subprocess.run(
            command,
            cwd=folder,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            check=False,
        )
        if done.returncode:
            cause = " ".join(done.stderr.split())[:200]
            raise MelographError(f"LilyPond failed ({cause}). Use --to svg or --to musicxml.")
        shutil.copyfile(Path(folder, "score.pdf"), path)
    return done.stderr


_ENGRAVING = Lock()  # Verovio's logs and ids are global


def svg_pages(musicxml: str, options: dict[str, Any]) -> list[str]:
    import verovio

    with _ENGRAVING:
        verovio.enableLog(verovio.LOG_OFF)
        engraver = verovio.toolkit(False)  # or it looks for its fonts in the main thread alone
        engraver.setResourcePath(str(Path(verovio.__file__).with_name("data")))
        engraver.setOptions(
            {"adjustPageHeight": True, "footer": "none", "scale": 50, "xmlIdSeed": 1} | options
        )
        if not engraver.loadData(musicxml):
            raise MelographError(
                "Verovio could not engrave the score. Use --to pdf or --to musicxml."
            )
        return [engraver.renderToSVG(page + 1) for page in range(engraver.getPageCount())]


def svg_of(musicxml: str) -> str:
    """The whole score as one tall picture."""
    pages, width, top = [], 0, 0
    for page in svg_pages(musicxml, {"pageHeight": 60000}):
        width, height = map(int, re.findall(r'(?:width|height)="(\d+)', page)[:2])
        pages.append(f'<g transform="translate(0 {top})">{page[page.index("<svg") :]}</g>')
        top += height
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{top}">'
    return f'{opening}<rect width="100%" height="100%" fill="white"/>{"".join(pages)}</svg>\n'
