"""Da capo, dal segno and their signs, between a score's words and a sheet's marks.

A jump's mark is one of segno, coda, to coda, fine, d.c. and d.s. The last two may go on with
" al fine" or " al coda", and then " con rep.". Segno and coda open a bar; the others close one.
"""

from __future__ import annotations

import re
from fractions import Fraction

from melograph.model.sheet import Bar, Mark

TARGETS = ("segno", "coda")
RETURNS = ("d.c.", "d.s.")
WITH_REPEATS = " con rep."
_RETURN = re.compile(
    # It may follow the name of what is played again, but "tacet on D.C." is no order to go back.
    r"(?:(?!(?:on|after|for|in|at|to|the|no|sul|nel|senza)\b)\w+\W+){0,3}?"
    r"(?:(?P<top>d\. ?c\b|^dc(?=$|\.| al)|da ?capo)|d\. ?s\b|^ds(?=$|\.| al)|dal? ?segno|dal 𝄋)"
)
_SIGNS = {
    "to coda": r"(?:to|al|alla|a la|à la|zur) (?:the )?(?:coda|𝄌)\b.*|(?:da|to) ?coda|to 𝄌",
    "coda": r"(?:𝄌 ?)?coda|𝄌",
    "fine": r"fine?|fim|ende|il fine",
    "segno": r"segno|𝄋",
}


def jump_in(words: str) -> str | None:
    """The jump that these words order, if any."""
    text = " ".join(words.lower().split()).strip("()[] ")
    if back := _RETURN.match(text):
        name, rest = "d.c." if back["top"] else "d.s.", text[back.end() :]
        if not back["top"] or "segno" in rest[:12].replace("al segno", "") or "dal segno" in rest:
            name = "d.s."
        until = " al coda" if re.search("coda|𝄌", rest) else " al fine" * ("fin" in rest)
        return name + until + WITH_REPEATS * bool(re.search(r"\b(con|with|avec) r[eé]p", rest))
    return next(
        (name for name, signs in _SIGNS.items() if re.fullmatch(signs, text.rstrip(".!:"))), None
    )


def jumps_of(bar: Bar) -> list[Mark]:
    return [mark for mark in bar.marks if mark.kind == "jump"]


def add_jump(bar: Bar, mark: Mark) -> None:
    """Once, though it may be given as a sign, in words and over several parts."""
    alike = (one for one in jumps_of(bar) if one.text[:4] == mark.text[:4])
    same = next((one for one in alike if one.text != "coda" or one.offset_q == mark.offset_q), None)
    if same is None:
        bar.marks.append(mark)
    else:
        same.text, same.number = max(same.text, mark.text, key=len), same.number or mark.number


def settle_jumps(bars: list[Bar]) -> list[str]:
    """Move each sign to the bar line that it stands for. Returns warnings."""
    placed = [(index, mark) for index, bar in enumerate(bars) for mark in jumps_of(bar)]
    for bar in bars:
        bar.marks = [mark for mark in bar.marks if mark.kind != "jump"]
    returns = [index for index, mark in placed if mark.text.startswith(RETURNS)]
    for index, mark in placed:
        last = mark.offset_q >= bars[index].length_q
        # The coda's sign stands both where the music leaves and where it arrives.
        if mark.text == "coda" and returns and index + last <= returns[-1]:
            if any(one.text == "to coda" and at <= index for at, one in placed):
                mark.text = "coda" if index + last > returns[0] else ""
            else:
                mark.text = "to coda"
                index -= bool(index and not mark.offset_q and len(bars[index].events) > 1)
        if mark.text.startswith(RETURNS) and _stands_early(bars, index, placed):
            index += 1
        if mark.text in TARGETS and last and index + 1 < len(bars):
            index += 1
        if mark.text:
            mark.offset_q = Fraction(0) if mark.text in TARGETS else bars[index].length_q
            add_jump(bars[index], mark)
    return _doubts(bars)


def _stands_early(bars: list[Bar], index: int, placed: list[tuple[int, Mark]]) -> bool:
    """Long words, such as "Menuetto da capo", may begin a bar before the end that they mean."""
    bar, texts = bars[index], {mark.text for _, mark in placed}
    if index + 2 != len(bars) or bar.plays or bar.double or texts & {"coda", "to coda"}:
        return False
    return "fine" in texts or bool(bars[-1].plays and not bars[-1].opens_repeat)


def _doubts(bars: list[Bar]) -> list[str]:
    warnings: list[str] = []
    seen: list[str] = []
    for bar in bars:
        texts = [mark.text for mark in jumps_of(bar)]
        seen += texts
        for text in (text for text in texts if text.startswith(RETURNS)):
            where = f"the {text[:4].upper()} in bar {bar.number} has no"
            if text.startswith("d.s.") and "segno" not in seen:
                warnings.append(f"{where} segno before it, so it goes back to the start.")
            if "al coda" in text and "to coda" not in seen:
                warnings.append(f"{where} sign at which to leave for the coda, so all is played.")
            if "al fine" in text and "fine" not in seen:
                warnings.append(f"{where} Fine before it, so the music is played to its end.")
            if bar is not bars[-1] and text == "d.c." and not {"fine", "to coda"} & set(seen):
                warnings.append(f"{where} Fine or coda sign, so all before it is played again.")
    if seen.count("segno") > 1 and not any(text.startswith(RETURNS) for text in seen):
        warnings.append("it has several segnos and no D.S., so no jump to them is made.")
    return warnings


def words_of(mark: Mark, bars: list[Bar]) -> str:
    """As printed. A score editor plays a D.C. to its Fine or coda only if the words say so."""
    text = mark.text.removesuffix(WITH_REPEATS)
    if text in RETURNS:
        signs = {one.text for bar in bars for one in jumps_of(bar)}
        text += " al coda" if "to coda" in signs else " al fine" * ("fine" in signs)
    return text.title().replace(" Al ", " al ") + WITH_REPEATS * mark.text.endswith(WITH_REPEATS)
