"""The HTML around a page's data. The scripts build the rest, and set users' words only as text."""

from __future__ import annotations

import json
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

from melograph.notation.text import printable

STATIC = Path(__file__).with_name("static")
_SCRIPTS = ("common", "plot", "score", "recording", "table", "map", "families", "corpus")
_OWN = "'self' file:"
POLICY = (
    f"default-src 'none'; script-src {_OWN}; style-src {_OWN} 'unsafe-inline'; media-src {_OWN}; "
    f"img-src {_OWN} data:; font-src data:"
)


def script_of(names: Sequence[str], start: str) -> str:
    parts = [(STATIC / f"{name}.js").read_text("utf-8") for name in names]
    return "\n".join(['"use strict";', *parts, f"{start};\n"])


def shared_script() -> str:
    return script_of(_SCRIPTS, 'DATA.kind === "corpus" ? showCorpus() : showRecording()')


def shared_style() -> str:
    return (STATIC / "report.css").read_text("utf-8")


def page_of(data: dict[str, Any], style: str, scripts: list[str], policy: str = POLICY) -> str:
    title, inert = (
        escape(printable(data["title"])),
        json.dumps(data, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c"),
    )
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<title>{title}</title>\n<link rel="icon" href="data:,">',
        f'<link rel="stylesheet" href="{escape(style)}">\n</head>\n<body>',
        f'<header><nav aria-label="Pages"></nav><h1 dir="auto">{title}</h1></header>',
        "<main></main>\n<noscript>This page needs JavaScript, but no network.</noscript>",
        f'<script type="application/json" id="data">{inert}</script>',
        *(f'<script src="{escape(path)}"></script>' for path in scripts),
        "</body>\n</html>\n",
    ]
    return "\n".join(lines)
