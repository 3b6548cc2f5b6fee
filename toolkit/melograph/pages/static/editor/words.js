// Typing syllables under the notes. A space or a hyphen goes on to the next note, as in MuseScore.
class Words {
  constructor(editor) {
    Object.assign(this, { editor, note: null });
    this.box = el("input", {
      id: "syllable", type: "text", hidden: "", dir: "auto", "aria-label": "Syllable", autocomplete: "off", spellcheck: "false",
      oninput: (event) => event.isComposing || this.read(),
      oncompositionend: () => this.read(),
      onblur: () => this.stop(),
      onkeydown: (event) => {
        if (event.isComposing) return;
        if (event.key === "Enter" || event.key === "Escape") editor.plot.canvas.focus();
        else if (this.note === null) return;
        else if (event.key === "Tab") this.goOn(this.box.value, event.shiftKey ? -1 : 1);
        else if (event.key === "Backspace" && !this.box.value) this.goOn("", -1);
        else return;
        event.preventDefault();
      },
    });
  }

  start(note) {
    if (this.note !== null) return;
    this.typed = new Map(); // what the server has yet to confirm
    this.box.hidden = this.box.readOnly = false;
    this.goTo(note);
    this.box.focus();
    this.editor.tell("Space ends a word, and - a syllable. _ leaves a note without one, and Tab as it is. Enter stops.");
  }

  textOf(note) { return this.typed.get(note) ?? MEDIA.syllables[note]; }

  goTo(note) {
    this.editor.choice.set({ notes: [(this.note = note)] });
    this.editor.plot.bring(this.editor.choice.times);
    this.box.value = this.textOf(note);
    this.box.select();
    this.place();
  }

  place() {
    if (this.note === null) return;
    const [left, top, , height] = this.editor.plot.box(this.note);
    Object.assign(this.box.style, { left: `${left}px`, top: `${top + height + 3}px` });
  }

  // Typed or pasted, a line gives the same. What is pasted is one edit, with its last word.
  read() {
    const parts = [...this.box.value.matchAll(/([^\s_-]*)([\s_-]?)/g)].filter(([part]) => part);
    this.batch = new Map();
    this.lay(parts);
    if (parts.length > 1 && this.note !== null) this.keep(this.box.value);
    const changes = [...this.batch].sort(([a], [b]) => a - b);
    this.batch = null;
    if (changes.length) this.send(changes);
  }

  send(changes) {
    const edit = { op: "syllables", notes: changes.map(([note]) => note), texts: changes.map(([, text]) => text) };
    this.editor.inTurn(() => this.editor.link.edit(edit));
  }

  lay(parts) {
    for (const [place, [, text, sign]] of parts.entries()) {
      if (this.note === null) {
        const left = parts.slice(place).map(([part]) => part).join("").trim();
        return left && this.editor.tell(`There are no notes left for \u201c${left}\u201d.`, true);
      }
      if (!sign && place) this.box.value = text;
      else if (/\s/.test(sign) && !text) this.goTo(this.note);
      else if (sign) this.goOn(text && sign === "-" ? `${text}-` : text, 1);
      if (sign === "_" && text && this.note !== null) this.goOn("", 1);
    }
  }

  goOn(text, by) {
    this.keep(text);
    let note = this.note + by;
    while (this.editor.plot.ornaments.has(note)) note += by;
    if (note in MEDIA.midi) return this.goTo(note);
    this.box.value = text;
    if (by < 0) return;
    // The box keeps the keys, or the rest of a verse would be taken for commands.
    [this.note, this.box.readOnly] = [null, true];
    this.editor.tell("That was the last note. Press Enter.");
  }

  keep(text) {
    const { batch, note } = this;
    if (text === this.textOf(note)) return;
    this.typed.set(note, text);
    if (batch) batch.set(note, text); else this.send([[note, text]]);
  }

  stop() {
    if (this.note !== null) this.keep(this.box.value.trim());
    this.note = null;
    this.box.hidden = true;
  }
}
