// The mouse on the plot. A grip says what a press at some place would do: its `cursor`, and any of
// `click`, `double`, `drag` and `drop`. Each is given where the pointer is.
const EDGE = 5, SHORTEST_S = 0.02;
const hzOf = (midi) => 440 * 2 ** ((midi - 69) / 12);
const ordered = (one, other) => ({ start_s: Math.min(one.time_s, other.time_s), end_s: Math.max(one.time_s, other.time_s) });
const about = (midi) => ({ low: midi - 0.4, high: midi + 0.4 });

class Pointer {
  constructor(editor) {
    Object.assign(this, { editor, plot: editor.plot, choice: editor.choice, tool: null, held: null });
    const { plot } = this, { canvas } = plot;
    canvas.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      const from = this.place(event);
      this.held = { from, grip: this.gripAt(from), moved: false };
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => {
      const at = this.place(event), { held } = this;
      if (!held) canvas.style.cursor = this.gripAt(at).cursor;
      else if ((held.moved ||= Math.hypot(at.x - held.from.x, at.y - held.from.y) > 3)) held.grip.drag?.(at);
      if (held) plot.draw();
    });
    canvas.addEventListener("pointerup", async (event) => {
      const { held, plot: { ghost } } = this, at = this.place(event);
      this.held = null;
      if (held) await (held.moved ? held.grip.drop?.(at, ghost) : held.grip.click?.(at));
      if (plot.ghost === ghost && ghost) this.release();
    });
    canvas.addEventListener("pointercancel", () => this.release());
    canvas.addEventListener("dblclick", (event) => this.gripAt(this.place(event)).double?.(this.place(event)));
    canvas.addEventListener("wheel", (event) => {
      if (event.defaultPrevented) return;
      const [low, high] = plot.shown, turned = clamp(event.deltaY, -50, 50);
      event.preventDefault();
      if (event.altKey) plot.zoomPitches(Math.exp(turned / 300));
      else plot.showPitches((low + high) / 2 - (turned * (high - low)) / 800, high - low);
    }, { passive: false });
  }

  // A tool lasts for one drag.
  arm(tool, advice) {
    this.tool = tool;
    this.plot.canvas.style.cursor = "crosshair";
    this.editor.tell(advice);
  }

  release() {
    this.held = this.tool = this.plot.ghost = null;
    this.plot.redraw();
  }

  place({ offsetX: x, offsetY: y, shiftKey, altKey }) {
    const { plot } = this, time_s = clamp(plot.timeAt(x), plot.first_s, plot.first_s + plot.length_s);
    return { x, y, time_s, midi: plot.midiAt(y), shiftKey, altKey };
  }

  near(at, time_s) { return Math.abs(this.plot.x(time_s) - at.x) <= EDGE; }

  gripAt(at) {
    const { plot } = this, lane = Math.floor(at.y / LANE);
    if (at.x < LEFT || at.y > plot.canvas.clientHeight - AXIS) return this.axis(at);
    if (lane === BEAT_LANE) return this.beat(at);
    if (lane >= PHRASE_LANE && lane < plot.layers.length) return this.phrase(at, plot.layers[lane].items);
    if (lane === SECTION_LANE) return this.section(at);
    if (this.tool) return this[this.tool](at);
    const note = plot.noteAt(at.x, at.y) ?? plot.noteAt(at.x, at.y, EDGE);
    const ground = note === undefined ? this.ground(at) : this.note(at, note);
    return at.shiftKey ? { ...this.range(at), click: ground.click } : ground;
  }

  axis(from) {
    const { plot } = this, { left_s, shown: [low, high] } = plot;
    const sideways = (at) => plot.show(left_s + plot.timeAt(from.x) - plot.timeAt(at.x));
    const upwards = (at) => plot.showPitches((low + high) / 2 + plot.midiAt(from.y) - plot.midiAt(at.y), high - low);
    return from.x < LEFT ? { cursor: "grab", drag: upwards } : { cursor: "grab", drag: sideways, click: (at) => this.editor.player.seek(at.time_s) };
  }

  ground(from) {
    const { editor, choice } = this, { stretch } = choice;
    const other_s = stretch && (this.near(from, stretch.start_s) ? stretch.end_s : this.near(from, stretch.end_s) ? stretch.start_s : null);
    const fixed = other_s === null ? from : { time_s: other_s };
    return {
      cursor: fixed === from ? "text" : "ew-resize",
      click: (at) => editor.inTurn(() => { choice.set(); editor.player.seek(at.time_s); }),
      drag: (at) => choice.set({ stretch: ordered(fixed, at) }),
      drop: (at) => editor.chooseStretch({ stretch: ordered(fixed, at) }),
    };
  }

  note(from, note) {
    const { editor, plot } = this, place = placeOf(note), [left, , width] = plot.box(note), margin = Math.min(EDGE + 1, width / 4);
    const times = { start_s: MEDIA.onset_s[note], end_s: MEDIA.offset_s[note] }, pitch = about(place.midi);
    const edge = from.x < left + margin ? "onset_s" : from.x > left + width - margin ? "offset_s" : null;
    const steps = (at) => (at.altKey ? Math.round(2 * (at.midi - from.midi)) / 2 : Math.round(at.midi - from.midi));
    const edge_s = (at) => (edge === "onset_s" ? Math.min(at.time_s, times.end_s - SHORTEST_S) : Math.max(at.time_s, times.start_s + SHORTEST_S));
    const common = {
      click: (at) => editor.inTurn(() => (at.shiftKey ? this.choice.extendTo(noteNear(place)) : editor.chooseNote(noteNear(place), at.time_s))),
      double: (at) => editor.inTurn(() => editor.link.edit({ op: "split", note: noteNear(place), time_s: at.time_s })),
    };
    return edge ? {
      ...common, cursor: "ew-resize",
      drag: (at) => (plot.ghost = { ...times, ...pitch, [edge === "onset_s" ? "start_s" : "end_s"]: edge_s(at) }),
      drop: (at) => editor.inTurn(() => editor.resize(noteNear(place), edge, edge_s(at))),
    } : {
      ...common, cursor: "ns-resize",
      drag: (at) => (plot.ghost = { ...times, ...about(place.midi + steps(at)), label: `${steps(at) > 0 ? "+" : ""}${steps(at)}` }),
      drop: (at) => steps(at) && editor.inTurn(() => {
        if (!this.choice.notes.includes(noteNear(place))) this.choice.set({ notes: [noteNear(place)] });
        return editor.movePitch(steps(at));
      }),
    };
  }

  pencil(from) {
    const { editor, plot } = this, tuning = MEDIA.tuning_cents / 100, midi = Math.round(from.midi - tuning);
    return {
      cursor: "crosshair",
      drag: (at) => (plot.ghost = { ...ordered(from, at), ...about(midi + tuning) }),
      drop: (at) => editor.inTurn(() => editor.addNote(ordered(from, at), { midi })),
    };
  }

  range(from) {
    const { editor, plot } = this;
    return {
      cursor: "crosshair",
      drag: (at) => (plot.ghost = { ...ordered(from, at), low: Math.min(from.midi, at.midi), high: Math.max(from.midi, at.midi), label: "Track again" }),
      drop: (_, { start_s, end_s, low, high }) => editor.inTurn(() => {
        editor.tell("Listening again\u2026");
        editor.chooseStretch({ stretch: { start_s, end_s } });
        return editor.editLine("retrack", { fmin_hz: hzOf(low), fmax_hz: hzOf(high) });
      }),
    };
  }

  beat(from) {
    const { editor, plot } = this, beat_s = plot.beatsInView.find(([time_s]) => this.near(from, time_s))?.[0];
    if (beat_s === undefined) return { ...this.ground(from), double: (at) => editor.inTurn(() => editor.link.edit({ op: "add_beat", time_s: at.time_s })) };
    return {
      cursor: "ew-resize",
      click: () => editor.inTurn(() => { this.choice.set({ beat_s }); editor.player.seek(beat_s); }),
      double: () => editor.inTurn(() => editor.link.edit({ op: "downbeat", time_s: beat_s })),
      drag: (at) => (plot.ghost = ordered(at, at)),
      drop: (at) => editor.inTurn(() => editor.link.edit({ op: "move_beat", from_s: beat_s, to_s: at.time_s })),
    };
  }

  section(from) {
    const { editor } = this, { start_s, end_s } = this.plot.itemAt(from.x, from.y) ?? {};
    const click = () => editor.inTurn(() => { editor.player.seek(from.time_s); this.choice.set(); editSection(editor); });
    return end_s > start_s ? { ...this.ground(from), cursor: "pointer", click } : this.ground(from);
  }

  phrase(from, inLane) {
    const { editor, plot } = this, { phrases } = editor, ground = this.ground(from), item = plot.itemAt(from.x, from.y);
    for (const [edge, other] of [["start_s", "end_s"], ["end_s", "start_s"]]) {
      const phrase = [item, ...inLane].find((one) => one?.span >= 0 && this.near(from, one[edge]));
      if (phrase) return {
        cursor: "ew-resize",
        drag: (at) => (plot.ghost = ordered({ time_s: phrase[other] }, at)),
        drop: (_, times) => editor.inTurn(() => phrases.keep({ ...phrase, ...times })),
      };
    }
    if (!item) return { ...ground, drop: (at) => { ground.drop(at); phrases.name(); } };
    const click = () => editor.inTurn(() => (item.span >= 0 ? editor.chooseStretch({ phrase: item }, true) : phrases.offer(item)));
    return { ...ground, cursor: "pointer", click, double: () => editor.inTurn(() => phrases.name()) };
  }
}
