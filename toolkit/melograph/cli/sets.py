"""melograph sets"""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from melograph.cli.options import (
    Inputs,
    Running,
    formats_option,
    option,
    reading,
    with_groups,
)
from melograph.commands.sets.request import SetsRequest
from melograph.model.settings import Settings

if TYPE_CHECKING:
    from melograph.commands.sets.results import Parted


@with_groups(running=Running, settings=reading)
def sets(
    inputs: Inputs,
    running: Running,
    settings: Settings,
    to: Annotated[str, formats_option(SetsRequest)] = str(SetsRequest.to),
    forms: Annotated[
        str | None, option("Sets", "--forms", "LIST", "The forms to choose from, like AABB,AAB.")
    ] = None,
    tunebook: Annotated[
        str | None,
        option("Sets", "--tunebook", "FILE", "Name the tunes from ABC: a file or folder."),
    ] = None,
    speed: Annotated[
        float,
        option("Output", "--speed", "SHARE", "Of the loops: 0.75 is slower, at the same pitch."),
    ] = SetsRequest.speed,
) -> None:
    """Find the tunes of a set of dance music, label their parts, and write each tune down.

    Example: melograph sets session.mp3 --tunebook tunes.abc --to pdf,abc,wav --speed 0.75
    """
    from melograph.cli.running import carry_out
    from melograph.commands.sets.work import Sets

    request = SetsRequest(to=to, forms=forms, tunebook=tunebook, speed=speed)
    carry_out(Sets, request, inputs, running, settings, describe)


def describe(found: Parted) -> list[str]:
    form, *tunes = found.lines()
    named = (
        f"{one.name + ', ' if one.name else ''}{one.type} in {one.key}"
        for one in found.tune_set.tunes
    )
    paths = (path for one in found.written for path in (*one.files.values(), *one.loops.values()))
    return [form + f" ({' / '.join(named)})" * bool(tunes), *tunes, *(f"  {one}" for one in paths)]
