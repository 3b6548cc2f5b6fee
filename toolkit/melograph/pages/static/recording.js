// A recording's page: the controls that keep sound, contour, score and findings in step.
function showRecording() {
  const main = document.querySelector("main"), layers = DATA.layers.map((layer) => ({ ...layer, on: true }));
  document.querySelector("nav").append(...DATA.nav.map(([name, href]) => el("a", { href }, name)));
  document.querySelector("header").append(
    el("p", { class: "source" }, DATA.input),
    el("dl", {}, DATA.facts.map(([name, value]) => el("div", {}, el("dt", {}, name), el("dd", { dir: "auto" }, value)))),
    ...DATA.warnings.map((text) => el("p", { class: "warning" }, text)));

  const player = new Player(update), plot = new Plot(layers, player, hear, (item) => playSpan(item, player.looping));
  // Of a repeat's passes, the one nearest to where we are.
  const away = (note) => Math.abs(MEDIA.onset_s[note] - player.time_s);
  const score = new WholeScore(layers, (notes) => hear(notes.toSorted((a, b) => away(a) - away(b))[0]));
  const play = el("button", { id: "play", onclick: () => player.toggle() }, "Play");
  const loop = el("button", { id: "loop", "aria-pressed": "false", onclick: () => setLooping(!player.looping) }, "Loop");
  const time = el("span", { id: "time" }), told = el("span", { id: "note" });
  const sound = el("select", { id: "sound", onchange: () => player.use(DATA.sounds[sound.value]) },
    Object.keys(DATA.sounds).map((name) => el("option", {}, name)));
  const speed = el("select", { id: "speed", onchange: () => player.setSpeed(Number(speed.value)) },
    [1, 0.75, 0.5, 0.25].map((value) => el("option", { value }, `${100 * value}%`)));
  let heard = null; // the note that was asked for, which stays marked when it has ended

  function mark(note) {
    if (note === plot.note) return;
    score.follow((plot.note = note));
    const hz = 440 * 2 ** ((MEDIA.midi[note] - 69) / 12);
    told.textContent = note < 0 ? "" : `${MEDIA.names[note]}, ${hz.toFixed(1)} Hz, bar ${MEDIA.bars[note]}`;
  }

  function update() {
    const { time_s, playing, span } = player, last = noteBefore(time_s + 0.002);
    if (playing && span !== heard?.span) heard = null;
    mark(heard ? heard.note : last);
    play.textContent = playing ? "Pause" : "Play";
    time.textContent = `${clock(time_s, 1)} / ${clock(plot.first_s + plot.length_s)}`;
    told.setAttribute("aria-live", heard ? "polite" : "off");
    playing ? plot.reveal(time_s) : plot.draw();
  }

  function hear(note) {
    const start_s = MEDIA.onset_s[note];
    heard = { note, span: { start_s, end_s: Math.max(MEDIA.offset_s[note], start_s + 0.1) } };
    player.play(heard.span);
    mark(note);
    plot.reveal(start_s);
  }

  function setLooping(looping) {
    loop.setAttribute("aria-pressed", (player.looping = looping));
    if (looping && !player.span) player.span = { start_s: plot.left_s, end_s: plot.left_s + plot.width_s };
    if (!looping) player.span = null;
    update();
  }

  function frame(span) {
    const length_s = span.end_s - span.start_s, width_s = Math.max(plot.width_s, 1.1 * length_s);
    if (span.start_s < plot.left_s || span.end_s > plot.left_s + plot.width_s) {
      plot.show(span.start_s - (width_s - length_s) / 2, width_s);
    }
  }

  function playSpan(span, looping) {
    setLooping(looping);
    player.play(span);
    frame(span);
  }

  const switches = layers.map((layer) => el("label", {}, el("input", {
    type: "checkbox", checked: "",
    onchange: ({ target }) => { layer.on = target.checked; score.recolour(); plot.draw(); },
  }), layer.name));
  main.append(
    el("div", { class: "desk" },
      el("div", { class: "controls" }, play, loop, el("label", {}, "Sound", sound), el("label", {}, "Speed", speed),
        el("button", { "aria-label": "Zoom out", onclick: () => plot.zoom(2) }, "\u2212"),
        el("button", { "aria-label": "Zoom in", onclick: () => plot.zoom(0.5) }, "+"), time, told),
      layers.length > 0 && el("div", { class: "controls", role: "group", "aria-label": "Layers" }, switches),
      plot.canvas, plot.scroller),
    score.node,
    el("p", { class: "help" }, !MEDIA.corrected && "An automatic transcription: listen before you cite. ", "Click a note or a finding to hear it. ",
      "Space plays, \u2190 and \u2192 go by notes, + and \u2212 zoom, L loops, S switches the sound."));

  for (const layer of layers) {
    const list = el("ul", { class: "findings" });
    const more = inBatches(list, layer.items, 40, (item) => {
      const name = `${item.label} at ${clock(item.start_s, 1)}`;
      const button = (verb) => el("button", {
        "aria-label": `${verb} ${name}`,
        onclick: () => { playSpan(item, verb === "Loop"); plot.canvas.scrollIntoView({ block: "nearest" }); },
      }, verb);
      return el("li", {}, button("Play"), button("Loop"), swatch(item.colour), `${name} `, el("small", {}, item.detail));
    });
    section(null, `${layer.name} (${layer.items.length})`, list, more);
  }
  if (DATA.rumba) {
    section("rumba", "As a rumba",
      el("audio", { controls: "", preload: "none", src: DATA.rumba.mix, onplay: () => player.audio.pause() }),
      el("img", { src: DATA.rumba.svg, alt: "The rumba's lead sheet" }));
  }
  showFiles();

  const step = (by) => MEDIA.midi.length && hear(clamp(plot.note + by, 0, MEDIA.midi.length - 1));
  const keys = {
    " ": () => player.toggle(), ArrowRight: () => step(1), ArrowLeft: () => step(-1), Enter: () => step(0),
    "+": () => plot.zoom(0.5), "=": () => plot.zoom(0.5), "-": () => plot.zoom(2), l: () => loop.click(),
    s: () => { sound.selectedIndex = (sound.selectedIndex + 1) % sound.length; player.use(DATA.sounds[sound.value]); },
  };
  document.addEventListener("keydown", (event) => {
    const action = keys[event.key] ?? keys[event.key.toLowerCase()], activates = [" ", "Enter"].includes(event.key);
    const taken = event.target.matches(`select, audio, [type=range]${activates ? ", a, button, input" : ""}`);
    if (!action || taken || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  });

  function goToPlace() {
    const [start_s, end_s] = location.hash.replace("#t=", "").split(",").map(Number);
    const placed = end_s > start_s;
    player.seek(placed ? start_s : MEDIA.start_s);
    if (placed) frame((player.span = { start_s, end_s }));
    update();
  }
  player.use(DATA.sounds[sound.value]);
  addEventListener("hashchange", goToPlace);
  goToPlace();
}
