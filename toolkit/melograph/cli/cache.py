"""melograph cache"""

from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from melograph.cli.folders import cache_folder
from melograph.commands.cache import contents
from melograph.commands.options import Running
from melograph.model.errors import OptionError
from melograph.model.options import check_choice
from melograph.notation.text import printable
from melograph.running.formats import JSON_FORMAT


def cache(
    action: Annotated[str, typer.Argument(metavar="[show|clear]", help="What to do.")] = "show",
    folder: Annotated[
        Path | None, typer.Option("--cache", metavar="DIR", help="Another cache than the usual.")
    ] = None,
    clear: Annotated[bool, typer.Option("--clear", help="The same as clear.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Show what the cache holds, or clear it. Other files in its folder are left alone.

    After a run, what was used longest ago is deleted down to 2,000 MB, or to MELOGRAPH_CACHE_MB.

    Example: melograph cache clear
    """
    check_choice("the action", action, ("show", "clear"))
    folder, clear = folder or cache_folder(Running()), clear or action == "clear"
    if folder is None:
        raise OptionError("there is no cache here. Name one with --cache.")
    found = contents(folder, clear=clear)
    if as_json:
        told = {"folder": str(folder), "cleared": clear, **asdict(found)}
        print(json.dumps({"format": JSON_FORMAT, "results": [], "failures": [], "cache": told}))
    else:
        counts = (
            f"{found.transcriptions} transcriptions, {found.results} other results, "
            f"{found.unfinished} unfinished"
        )
        size = f"{found.bytes / 1e6:,.1f} MB of at most {found.limit_bytes / 1e6:,g}"
        print(f"{'Cleared ' * clear}{printable(str(folder))}: {counts}; {size}.")
