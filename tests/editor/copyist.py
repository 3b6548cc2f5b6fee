"""A model of a user who brings the page to a given score, by keys and clicks that are counted.

She sets the metre and the bar lines, and then mends the first note that differs, again and again.
An action is a key (with any Shift, Ctrl or Alt), a click, or a turn of the wheel. Looking is free.
"""

from typing import NamedTuple

import numpy as np

from melograph.model.saved.store import reopen
from melograph.notation.engrave import sheet_of
from melograph.notation.sections import measures_of
from melograph.render.tables import note_names

VALUE_KEYS = {0.25: "9", 0.5: "8", 1: "5", 2: "6", 4: "7"}
GIVE_UP = 400  # actions
SHORTEST_STRAIN, WORTH_CARRYING = 8, 3  # notes, and wrong notes in its next turn
SETTLED = """async () => {
  const { link, score } = editor, fresh = (page) => page.dataset.revision === link.state.revision;
  do { await link.last; await new Promise(requestAnimationFrame); }
  while (link.waiting || !score.inView.size || ![...score.inView].every(fresh));
  return document.querySelector("#told.warning")?.textContent;
}"""
# The middle of a note's head in the score, or which way to scroll for it.
HEAD = """(note) => {
  const { score } = editor, view = score.node.getBoundingClientRect();
  const heads = [...score.node.querySelectorAll("g.note")];
  const head = heads.find((head) => score.notesOf(head).includes(note))?.querySelector(".notehead");
  const box = (head ?? score.pages[score.pageOf(note)]).getBoundingClientRect();
  const [x, y] = [box.left + box.width / 2, box.top + box.height / 2];
  const seen = head && y > view.top + 3 && y < view.bottom - 3;
  return seen ? { x, y } : { x, y: view.top + 20, scroll: y - (view.top + view.bottom) / 2 };
}"""
BEAT = """(time_s) => {
  const { plot } = editor, box = plot.canvas.getBoundingClientRect();
  return [box.left + 1 + plot.x(time_s), box.top + 30];
}"""


class Note(NamedTuple):
    start_q: float
    end_q: float
    midi: float
    name: str
    index: int

    @property
    def value_q(self):
        return round(self.end_q - self.start_q, 4)


def notes_on(music, shift_q=0):
    rhythm, names = music.rhythm, note_names(music)
    start_q = (rhythm.onset_q - shift_q).round(4)
    end_q, midi = (rhythm.onset_q + rhythm.duration_q - shift_q).round(4), music.written_midi
    return [
        Note(float(start_q[note]), float(end_q[note]), float(midi[note]), names[note], note)
        for note in np.flatnonzero(rhythm.duration_q).tolist()
    ]


def has_signs(music):
    events = (event for bar in sheet_of(music).bars for event in bar.events)
    return any(e.ornament or e.approach or e.release or not e.duration_q for e in events)


class Copyist:
    def __init__(self, page, saved, target):
        self.page, self.saved, self.target, self.actions = page, saved, target, []
        self.wanted, self.meter = notes_on(target), target.rhythm.meter
        self.carried, self.second_downbeat_s = set(), None
        self.look()

    def look(self):
        """The test reads the page from a saved copy, which the user would not need."""
        self.page.evaluate(SETTLED)
        self.page.evaluate("editor.link.send('save').then(() => {})")
        self.music = reopen(self.saved)
        self.read()

    def read(self):
        """The page's notes in the target's time, by the downbeat that she keeps in mind."""
        rhythm, bar_q, shift_q = self.music.rhythm, float(self.meter.bar_q), 0
        if self.second_downbeat_s is not None:
            at_q = np.interp(self.second_downbeat_s, rhythm.beat_s, rhythm.beat_q)
            shift_q = bar_q * (round(at_q / bar_q) - 1)
        self.notes = notes_on(self.music, shift_q)

    def best_shift_q(self):
        """From the target's time to the page's: the one, within a bar, at which most notes meet."""
        wanted = {(note.start_q, note.midi) for note in self.wanted}
        notes, beat_q = notes_on(self.music), float(self.meter.beat_q)
        near = round((notes[0].start_q - self.wanted[0].start_q) / beat_q)
        steps = sorted(range(1 - self.meter.beats, self.meter.beats), key=abs)
        return max(
            (beat_q * (near + step) for step in steps),
            key=lambda by_q: sum((note.start_q - by_q, note.midi) in wanted for note in notes),
        )

    def did(self, action):
        self.actions.append(action)
        assert len(self.actions) < GIVE_UP, self.actions
        assert not (trouble := self.page.evaluate(SETTLED)), (trouble, self.actions)

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            self.did(key)

    def click(self, role, name):
        self.page.locator("dialog").get_by_role(role, name=name, exact=True).click()
        self.did(f"click {name}")

    def select(self, note, extend=False):
        if self.page.evaluate("editor.choice.notes") == [note.index]:
            return
        while "scroll" in (at := self.page.evaluate(HEAD, note.index)):
            self.page.mouse.move(at["x"], at["y"])
            self.page.mouse.wheel(0, at["scroll"])
            self.page.wait_for_timeout(300)
            self.did("wheel")
        if extend:
            self.page.keyboard.down("Shift")
        self.page.mouse.click(at["x"], at["y"])
        self.page.keyboard.up("Shift")
        self.did("click")

    def differences(self):
        """Empty bars and rests at either end are not compared, nor our cents and brackets."""
        notes, wanted = ({note[:4] for note in side} for side in (self.notes, self.wanted))
        return len(notes ^ wanted)

    def bars_agree(self):
        first, *others = measures_of(self.music)
        return first.meter == self.meter and all(
            (bar.meter, bar.length_q) == (self.meter, self.meter.bar_q) for bar in others
        )

    def lacks_full_bar(self):
        opening = (measures_of(music)[0].length_q for music in (self.music, self.target))
        return next(opening) < next(opening) == self.meter.bar_q

    def signature_agrees(self):
        wanted = self.target._written.sheet.bars[0].key.signature
        return all(bar.key.signature == wanted for bar in sheet_of(self.music).bars)

    def open_dialog(self):
        self.press("k")
        if not self.page.get_by_role("radio", name="The whole piece").is_checked():
            self.click("radio", "The whole piece")

    def set_bars(self):
        if not self.bars_agree():
            self.open_dialog()
            self.click("button", str(self.meter))
            self.look()
        spans_q = [side[-1].start_q - side[0].start_q for side in (self.wanted, self.notes)]
        if doublings := round(np.log2(spans_q[0] / spans_q[1])):
            self.press(*["Shift+H" if doublings > 0 else "h"] * abs(doublings))
            self.look()
        shift_q, bar_q = self.best_shift_q(), float(self.meter.bar_q)
        rhythm = self.music.rhythm
        self.second_downbeat_s = np.interp(shift_q + bar_q, rhythm.beat_q, rhythm.beat_s)
        self.read()
        if shift_q % bar_q:
            downbeat_s = rhythm.beat_s[(rhythm.beat_q - shift_q) % bar_q == 0][0]
            self.page.mouse.click(*self.page.evaluate(BEAT, downbeat_s))
            self.did("click a beat")
            self.press("b")
            self.look()
        if self.lacks_full_bar():
            self.press("Shift+B")
            self.look()

    def copy(self):
        self.set_bars()
        if not self.signature_agrees():
            self.open_dialog()
            self.click("combobox", "Key")
            self.press(*str(self.target._written.sheet.bars[0].key).removesuffix(" major"), "Enter")
            self.look()
        while self.differences():
            pairs = zip(self.notes, self.wanted, strict=False)
            right = [note[:4] == wanted[:4] for note, wanted in pairs]
            if not self.carry(at := [*right, False].index(False)):
                self.mend(at)
                self.look()
        if has_signs(self.music):
            self.press("Control+a", "Shift+O")
            self.look()

    def carry(self, right):
        """If the notes that are right so far hold a strain that the target goes on to repeat."""
        shapes = [(note.midi, note.value_q) for note in self.wanted]
        written = {note[:4] for note in self.notes}
        for length in range(min(right, len(shapes) // 2), SHORTEST_STRAIN - 1, -1):
            alike = np.mean([shapes[at] == shapes[at + length] for at in range(length)])
            wrong = sum(note[:4] not in written for note in self.wanted[length : 2 * length])
            if alike >= 0.8 and wrong >= WORTH_CARRYING and length not in self.carried:
                break
        else:
            return False
        self.carried.add(length)
        ends = [self.notes[0], self.notes[length - 1]]
        if self.page.evaluate("editor.choice.notes") == [ends[1].index]:
            ends.reverse()
        self.select(ends[0])
        self.select(ends[1], extend=True)
        self.press("Shift+R")
        while self.page.locator("#matches").is_visible():
            before, last_q = self.differences(), self.notes[-1].start_q
            self.press("y")
            self.look()
            lost_bar = self.notes[-1].start_q < min(last_q, self.wanted[-1].start_q) - 1
            if self.differences() > before or lost_bar or not self.bars_agree():
                self.press("Control+z")
                self.look()
        return True

    def mend(self, at):
        note, following = [*self.notes[at : at + 2], None, None][:2]
        wanted, next_wanted = [*self.wanted[at : at + 2], None, None][:2]
        if not wanted or (note and note.end_q <= wanted.start_q):
            self.select(note)
            self.press("0")
        elif at and (not note or note.start_q >= wanted.end_q):
            self.split_off(self.notes[at - 1], wanted)
        elif note.start_q != wanted.start_q:
            self.move(note, wanted.start_q)
        elif (
            following
            and following.start_q < wanted.end_q
            and note.midi != following.midi == wanted.midi
        ):
            self.move(following, wanted.start_q)
        elif note.midi != wanted.midi or note.name != wanted.name:
            self.select(note)
            self.press(*self.pitch_keys(note, wanted))
        elif next_wanted and wanted.end_q == next_wanted.start_q < note.end_q:
            if following and following.start_q < next_wanted.end_q:
                self.move(following, wanted.end_q)
            else:
                self.split_off(note, next_wanted)
        else:
            self.select(note)
            self.press(*value_keys(note.value_q, wanted.value_q))

    def selected(self):
        self.look()
        [index] = self.page.evaluate("editor.choice.notes")
        return next(note for note in self.notes if note.index == index)

    def move(self, note, start_q):
        self.select(note)
        while note.start_q != start_q:
            self.press("{" if note.start_q > start_q else "}")
            note = self.selected()

    def split_off(self, note, wanted):
        self.select(note)
        self.press("/")
        self.move(self.selected(), wanted.start_q)

    def pitch_keys(self, note, wanted):
        up = wanted.midi - note.midi
        arrow = "ArrowUp" if up > 0 else "ArrowDown"
        if abs(up) > 6:
            return [f"Shift+{arrow}"]
        if abs(up) > 1 and wanted.midi % 12 in self.target._written.sheet.bars[0].key.scale:
            return [f"Alt+{wanted.name[0].lower()}"] + [f"Shift+{arrow}"] * (up == 6)
        return ["j" if not up else f"Alt+{arrow}" if up % 1 else arrow]


def value_keys(value_q, wanted_q):
    if wanted_q in VALUE_KEYS:
        return [VALUE_KEYS[wanted_q]]
    plain_q = wanted_q / 1.5
    return [VALUE_KEYS[plain_q]] * (value_q != plain_q) + [":"]
