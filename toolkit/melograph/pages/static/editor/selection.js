// What an edit applies to: notes, a stretch of time with its notes, a phrase, or a beat.
const between = (first, last) => Array.from({ length: Math.max(last + 1 - first, 0) }, (_, place) => first + place);
const middleOf = (note) => (MEDIA.onset_s[note] + MEDIA.offset_s[note]) / 2;
const placeOf = (note) => ({ onset_s: MEDIA.onset_s[note], midi: MEDIA.midi[note] });
const notesWithin = ({ start_s, end_s }) =>
  between(Math.max(noteBefore(start_s), 0), noteBefore(end_s)).filter((note) => middleOf(note) >= start_s && middleOf(note) <= end_s);

// An edit renumbers the notes, so one is found again by where it was.
function noteNear({ onset_s, midi }) {
  const last = noteBefore(onset_s), away = (note) => 100 * Math.abs(MEDIA.onset_s[note] - onset_s) + Math.abs(MEDIA.midi[note] - midi) / 100;
  return between(Math.max(last - 16, 0), Math.min(last + 8, MEDIA.midi.length - 1)).sort((a, b) => away(a) - away(b))[0];
}

class Choice {
  constructor(onchange) {
    this.onchange = onchange;
    Object.assign(this, { notes: [], stretch: null, phrase: null, beat_s: null });
  }

  set({ notes = [], stretch = null, phrase = null, beat_s = null, anchor = notes[0] } = {}) {
    stretch ??= phrase && { start_s: phrase.start_s, end_s: phrase.end_s };
    Object.assign(this, { stretch, phrase, beat_s, anchor, notes: stretch ? notesWithin(stretch) : notes });
    this.places = this.notes.map(placeOf);
    this.count = MEDIA.midi.length;
    this.onchange();
  }

  extendTo(note) {
    const anchor = this.anchor ?? this.notes[0] ?? note;
    this.set({ notes: between(Math.min(anchor, note), Math.max(anchor, note)), anchor });
  }

  // The end that Shift and an arrow move.
  get tip() { return this.anchor === this.notes.at(-1) ? this.notes[0] : this.notes.at(-1); }

  get times() {
    if (this.stretch || !this.notes.length) return this.stretch;
    return { start_s: MEDIA.onset_s[this.notes[0]], end_s: this.notes.reduce((end_s, note) => Math.max(end_s, MEDIA.offset_s[note]), 0) };
  }

  // After the music has changed. A note that has gone is not replaced by its neighbour.
  renew() {
    const { stretch, places = [] } = this, kept = this.count === MEDIA.midi.length;
    const notes = places.map(noteNear).filter((note, at) => note !== undefined && (kept || Math.abs(MEDIA.onset_s[note] - places[at].onset_s) < 0.01));
    const phrase = this.phrase && MEDIA.spans.find((one) => one.start_s === stretch.start_s && one.end_s === stretch.end_s && one.label === this.phrase.label);
    const beat_s = MEDIA.beats.find(([time_s]) => time_s === this.beat_s)?.[0];
    this.set({ notes: [...new Set(notes)].sort((a, b) => a - b), stretch, phrase, beat_s });
  }
}
