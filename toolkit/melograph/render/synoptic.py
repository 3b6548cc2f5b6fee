"""Several versions of a melody as one LilyPond score, a staff for each."""

from __future__ import annotations

from collections.abc import Sequence

from melograph.model.sheet import Sheet
from melograph.notation.layout import lay_out
from melograph.notation.synoptic import staff_name
from melograph.render.lilypond import CAPTION_WIDTH, TITLE_WIDTH, centred, quoted, voice_lines

_LAYOUT = r"""  \layout {
    indent = 36
    short-indent = 6
    \context { \Score autoBeaming = ##f \omit Rest \omit MultiMeasureRest }
  }"""


def synoptic_lilypond(staves: Sequence[Sheet], title: str, caption: str) -> str:
    small = centred(caption, CAPTION_WIDTH, "\\normal-text ")
    lines = ['\\version "2.24.0"', "#(set-global-staff-size 16)", "", "\\header {"]
    lines += [f"  title = {centred(title, TITLE_WIDTH)}", f"  subsubtitle = {small}"]
    lines += ["  tagline = ##f", "}", "", "\\paper { system-system-spacing.padding = 6 }", ""]
    lines += ["\\score {", "  \\new ChoirStaff <<"]
    for number, staff in enumerate(staves, 1):
        name = quoted(f"{number}. {staff_name(staff.title)}")
        names = f'instrumentName = {name} shortInstrumentName = "{number}."'
        lines += [f"  \\new Staff \\with {{ {names} }} {{"]
        lines += [f"  {line}" for line in voice_lines(staff, list(lay_out(staff)), (0, 0))]
        lines += ["  }"]
    return "\n".join([*lines, "  >>", _LAYOUT, "}", ""])
