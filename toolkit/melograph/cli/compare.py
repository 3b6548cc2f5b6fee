"""melograph compare"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from melograph.cli.options import Inputs, Running, formats_option, option, reading, with_groups
from melograph.commands.compare.request import CompareRequest
from melograph.model.settings import Settings

if TYPE_CHECKING:
    from melograph.cli.terminal import Said
    from melograph.commands.compare.results import Related

GROUP_HELP = (
    "Test the families against a corpus table's column. Repeatable. With --reference, the column "
    "that names them."
)
REFERENCE_HELP = "Name each input's family from this folder's corpus table."
SHORTLIST_HELP = "In a large corpus, align each melody with so many likely relatives; 0 for all."
THRESHOLD_HELP = "The least similarity within a family."
MOST_LINES, MOST_NAMES = 200, 8


@with_groups(running=Running, settings=reading)
def compare(
    inputs: Inputs,
    running: Running,
    settings: Settings,
    to: Annotated[str, formats_option(CompareRequest)] = str(CompareRequest.to),
    neighbours: Annotated[
        int, option("Compare", "--neighbours", "N", "How many of the nearest to list for each.")
    ] = CompareRequest.neighbours,
    threshold: Annotated[
        float | None,
        option("Compare", "--threshold", "X", THRESHOLD_HELP, show_default="from the corpus"),
    ] = None,
    group_by: Annotated[
        list[str] | None, option("Compare", "--group-by", "COLUMN", GROUP_HELP)
    ] = None,
    reference: Annotated[
        str | None, option("Compare", "--reference", "FOLDER", REFERENCE_HELP)
    ] = None,
    shortlist: Annotated[
        int, option("Compare", "--shortlist", "N", SHORTLIST_HELP)
    ] = CompareRequest.shortlist,
) -> None:
    """Find which melodies are versions of one another, and set those side by side.

    Example: melograph compare verses/ --group-by style --to pdf,csv,tree
    """
    from melograph.cli.running import carry_out
    from melograph.commands.compare.work import Compare

    request = CompareRequest(
        to=to,
        neighbours=neighbours,
        threshold=threshold,
        group_by=group_by or (),
        reference=reference,
        shortlist=shortlist,
    )
    carry_out(Compare, request, inputs, running, settings, lambda melody: [], summarise)


def summarise(whole: Related) -> Iterator[Said]:
    if not whole.compared:
        return
    inputs = whole.melodies[: len(whole.compared.neighbours)]
    referred = len(inputs) < len(whole.melodies)
    for one in inputs if referred or len(inputs) <= MOST_LINES else ():
        family, nearest, similarity = one.found.cells(leading=True).values()
        own = (family or "like none") if referred else f"family {family}" if family else "alone"
        guess = (
            f"{one.found.neighbours[0]['family']}, " if nearest and referred and not family else ""
        )
        near = f"; nearest {nearest} ({guess}{similarity:.2f})" if nearest else ""
        yield f"{one.name}: {own}{near}"
    yield from ("", whole.note)
    yield from families(whole)


def families(whole: Related) -> Iterator[str]:
    for group in whole.groups[:MOST_LINES]:
        kin, more = group.kin, len(group.labels) - MOST_NAMES
        stability = "" if kin.stability is None else f", stability {kin.stability:.2f}"
        names = ", ".join(group.labels[:MOST_NAMES]) + f" and {more} more" * (more > 0)
        yield f"{group.title} (similarity {kin.similarity:.2f}{stability}): {names}"
        yield from (f"  {path}" for path in group.files.values())
