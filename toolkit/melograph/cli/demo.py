"""melograph demo"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from melograph.cli.options import Running, layout_option, option, with_groups
from melograph.commands.demo.request import DemoRequest


@with_groups(running=Running)
def demo(
    running: Running,
    to: Annotated[
        str | None,
        option("Output", "--to", "LIST", "Formats, as for transcribe.", show_default="all but pdf"),
    ] = None,
    layout: Annotated[str, layout_option()] = "folders",
) -> None:
    """Synthesise a singer's Greensleeves and a set of jigs, and run every analysis on them.

    Example: melograph demo -o melograph-demo
    """
    from melograph.cli.demo_lines import demonstrate

    running = replace(running, output=running.output or Path("melograph-demo"), layout=layout)
    demonstrate(DemoRequest(to=to or DemoRequest.to), running)
