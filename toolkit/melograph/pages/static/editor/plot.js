// The report's plot, with the spectrogram behind it and all that can be edited on it.
const SECTION_LANE = 0, BEAT_LANE = 1, PHRASE_LANE = 2, MOST_PHRASE_LANES = 6;
const CHOSEN = "#0072B2", DOUBT = "#C2307E", SET = "#009E73", UNWRITTEN = "#8d887c";

// Each phrase goes in the first lane that is free, so that none hides another.
function inLanes(phrases) {
  const lanes = [[]];
  for (const phrase of phrases.toSorted((a, b) => a.start_s - b.start_s || b.end_s - a.end_s)) {
    const free = lanes.find((lane) => !(lane.at(-1)?.end_s > phrase.start_s + 0.02));
    if (free || lanes.length === MOST_PHRASE_LANES) (free ?? lanes.at(-1)).push(phrase);
    else lanes.push([phrase]);
  }
  return lanes;
}

class EditPlot extends Plot {
  constructor(player, choice, onmove) {
    super(["metre", "beats", "phrase"].map((name) => ({ name, on: true, items: [] })), player);
    Object.assign(this, { choice, onmove, rule: "#1c1b1922", ghost: null, taps_s: [], offered: [], proposed: [], width_s: Math.min(this.length_s, 10) });
    this.spectrogram = new Spectrogram(() => this.redraw());
    this.renew();
  }

  renew() {
    this.layers[SECTION_LANE].items = MEDIA.sections.map((one, number) => ({ ...one, colour: number % 2 ? "#8d887c" : "#5c584f" }));
    const lanes = inLanes([...MEDIA.spans, ...this.offered]);
    this.layers.splice(PHRASE_LANE, Infinity, ...lanes.map((items, lane) => ({ name: lane ? "" : "phrase", on: true, items })));
    for (const kind of ["doubtful", "ornaments", "unwritten", "settled"]) this[kind] = new Set(MEDIA[kind]);
    this.redraw();
  }

  get lanesHeight() { return this.layers.length * LANE; }

  redraw() {
    this.key = null;
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => this.draw());
  }

  show(left_s, width_s) {
    super.show(left_s, width_s);
    this.onmove();
  }

  midiAt(y) {
    const [low, high] = this.shown;
    return high - ((y - this.y(high)) / (this.y(low) - this.y(high))) * (high - low);
  }

  // The axis follows the music until the user moves it, and holds still under a drag.
  pitchesInView() {
    if (this.pitches || (this.ghost && this.shown)) return this.pitches ?? this.shown;
    const [low, high] = super.pitchesInView(), midi = this.notesInView().map((note) => MEDIA.midi[note]);
    return [midi.reduce((a, b) => Math.min(a, b - 2), low - 1), midi.reduce((a, b) => Math.max(a, b + 1.5), high + 1)];
  }

  showPitches(middle, size) {
    const half = clamp(size, 8, 96) / 2, centre = clamp(middle, 18 + half, 120 - half);
    this.pitches = [centre - half, centre + half];
    this.redraw();
  }

  zoomPitches(factor) { this.showPitches((this.shown[0] + this.shown[1]) / 2, factor * (this.shown[1] - this.shown[0])); }

  bring({ start_s, end_s }) {
    if (start_s >= this.left_s && end_s <= this.left_s + this.width_s) return;
    const width_s = Math.max(this.width_s, 1.1 * (end_s - start_s));
    this.show(start_s - (width_s - (end_s - start_s)) / 3, width_s);
  }

  drawStill(pen, width, height) {
    const clipped = (top, bottom, draw) => {
      pen.save(); pen.beginPath(); pen.rect(LEFT, top, width, bottom - top); pen.clip();
      draw();
      pen.restore();
    };
    clipped(this.lanesHeight, height - AXIS, () => this.spectrogram.draw(pen, this, width));
    this.drawGrid(pen, width, height);
    this.layers.forEach(({ name }, lane) => {
      pen.fillStyle = "#5c584f";
      pen.fillText(name, 3, lane * LANE + 13);
      pen.fillStyle = FAINT;
      pen.fillRect(0, (lane + 1) * LANE, width, 1);
    });
    clipped(0, height - AXIS, () => { this.drawLanes(pen); this.drawBeats(pen, height); });
    clipped(this.lanesHeight, height - AXIS, () => {
      this.drawTonics(pen);
      this.drawNotes(pen);
      this.drawLine(pen, width);
      this.drawSyllables(pen);
    });
  }

  get beatsInView() { return MEDIA.beats.filter(([time_s]) => time_s >= this.left_s - 1 && time_s <= this.left_s + this.width_s); }

  drawBeats(pen, height) {
    const beats = this.beatsInView, apart = this.canvas.clientWidth / beats.length;
    let reached = -Infinity;
    for (const [time_s, bar, beat] of beats) {
      const x = this.x(time_s), down = beat === 1;
      if (down ? apart < 3 && x < reached : apart < 8) continue;
      pen.fillStyle = down ? "#1c1b1955" : "#1c1b1918";
      if (apart >= 3) pen.fillRect(x, this.lanesHeight, 1, height);
      pen.fillStyle = INK;
      pen.fillRect(x - 0.5, LANE + (down ? 2 : 9), down ? 2.5 : 1.5, down ? LANE - 2 : LANE - 9);
      if (down && x >= reached) { pen.fillText(bar, x + 5, LANE + 13); reached = x + 45; }
    }
  }

  drawTonics(pen) {
    pen.fillStyle = SET;
    for (const [start_s, end_s, hz] of MEDIA.tonics) {
      const left = Math.max(this.x(start_s), LEFT), right = Math.min(this.x(end_s), this.canvas.clientWidth), y = this.y(69 + 12 * Math.log2(hz / 440));
      if (left >= right) continue;
      pen.fillRect(left, y, right - left, 1);
      pen.fillText("tonic", right - 32, y - 3);
    }
  }

  drawNotes(pen) {
    for (const note of this.notesInView()) {
      const box = this.box(note), colour = this.unwritten.has(note) ? UNWRITTEN : this.doubtful.has(note) ? DOUBT : this.settled.has(note) ? SET : NOTE;
      pen.fillStyle = this.ornaments.has(note) ? "#ffffffaa" : `${colour}aa`;
      pen.fillRect(...box);
      pen.strokeStyle = colour === NOTE ? "#9a6a00" : colour;
      pen.setLineDash(this.doubtful.has(note) ? [3, 2] : []);
      if (box[2] > 3) pen.strokeRect(...box);
    }
    pen.setLineDash([]);
  }

  drawSyllables(pen) {
    let reached = -Infinity;
    Object.assign(pen, { font: "13px system-ui, sans-serif", strokeStyle: "white", lineWidth: 4, fillStyle: INK });
    for (const note of this.notesInView()) {
      const text = MEDIA.syllables[note], [left, top, , height] = this.box(note);
      if (!text || left < reached) continue;
      pen.strokeText(text, left, top + height + 14);
      pen.fillText(text, left, top + height + 14);
      reached = left + pen.measureText(text).width / 2;
    }
  }

  drawMoving(pen, width, height) {
    const { stretch, notes, beat_s } = this.choice, { span, looping, time_s } = this.player;
    const band = ({ start_s, end_s }, top, size) => pen.fillRect(this.x(start_s), top, this.x(end_s) - this.x(start_s), size);
    pen.save(); pen.beginPath(); pen.rect(LEFT, 0, width, height); pen.clip();
    pen.fillStyle = `${CHOSEN}22`;
    if (stretch) band(stretch, 0, height - AXIS);
    Object.assign(pen, { fillStyle: CHOSEN, strokeStyle: CHOSEN, lineWidth: 2.5 });
    if (looping && span) band(span, height - AXIS, 3);
    for (const note of notes) pen.strokeRect(...this.box(note));
    pen.fillStyle = `${SET}99`;
    for (const [start_s, end_s, midi] of this.proposed) band({ start_s, end_s: end_s - 0.01 }, this.y(midi) - 2, 4);
    pen.fillStyle = CHOSEN;
    for (const at_s of beat_s === null ? this.taps_s : [beat_s]) pen.fillRect(this.x(at_s) - 2, LANE + 1, 5, LANE);
    if (this.ghost) {
      const { start_s, end_s, low = 0, high = 140, label = "" } = this.ghost, top = Math.max(this.y(high), 0);
      const box = [this.x(start_s), top, this.x(end_s) - this.x(start_s), this.y(low) - top];
      Object.assign(pen, { lineWidth: 1.5, font: "bold 12px system-ui, sans-serif" });
      pen.strokeRect(...box);
      pen.fillText(label, box[0] + 2, top - 5);
      pen.fillStyle = `${CHOSEN}33`;
      pen.fillRect(...box);
    }
    pen.fillStyle = INK;
    pen.fillRect(this.x(time_s), 0, 1.5, height - AXIS);
    pen.restore();
  }
}
