// What both kinds of page use.
const DATA = JSON.parse(document.getElementById("data").textContent);
const INK = "#1c1b19", FAINT = "#e4dfd3", NOTE = "#E69F00", LINE = "#003A63";

// Children that are strings become text, never markup.
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== null && value !== false) node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child !== null && child !== false));
  return node;
}
const el = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
const swatch = (colour) => el("span", { class: "swatch", style: `background:${colour}` });

function clock(time_s, digits = 0) {
  const scale = 10 ** digits, whole = Math.floor(Math.max(time_s, 0) * scale + 1e-6);
  const seconds = ((whole % (60 * scale)) / scale).toFixed(digits);
  return `${Math.floor(whole / (60 * scale))}:${seconds.padStart(digits ? 3 + digits : 2, "0")}`;
}

function section(id, heading, ...children) {
  const node = el("section", { id }, el("h2", {}, heading), ...children);
  document.querySelector("main").append(node);
  return node;
}

// A long list is built a batch at a time, so that the page stays quick.
function inBatches(container, items, size, build) {
  let shown = 0;
  const more = el("button", { class: "more", onclick: () => add()?.querySelector("a, button")?.focus() });
  function add() {
    const nodes = items.slice(shown, shown += size).map(build);
    container.append(...nodes);
    more.textContent = `Show more (${items.length - shown} left)`;
    more.hidden = shown >= items.length;
    return nodes[0];
  }
  add();
  return more;
}

function showFiles() {
  const list = el("ul", { class: "files" });
  const more = inBatches(list, DATA.files, 200, ([name, href]) => el("li", {}, el("a", { href }, name)));
  if (DATA.files.length) section("files", "Files", list, more);
}

// One sound at a time, to the end of a span or round and round it.
class Player {
  constructor(onchange, advice = "Unzip the whole folder, and keep its files together.") {
    this.audio = el("audio", { id: "player", preload: "auto" });
    this.span = null;
    this.looping = false;
    this.onchange = onchange;
    this.trouble = el("p", { class: "warning", role: "alert", hidden: "" }, `The sound cannot be played. ${advice}`);
    const tick = () => {
      this.watch();
      cancelAnimationFrame(this.frame);
      if (!this.audio.paused) this.frame = requestAnimationFrame(tick);
    };
    for (const name of ["play", "pause", "seeked", "timeupdate"]) this.audio.addEventListener(name, tick);
    this.audio.addEventListener("ended", () => this.looping && this.play(this.span ?? { start_s: 0, end_s: Infinity }));
    this.audio.addEventListener("error", () => (this.trouble.hidden = false));
    document.querySelector("main").append(this.audio, this.trouble);
  }

  get time_s() { return this.audio.currentTime; }
  get playing() { return !this.audio.paused; }

  watch() {
    if (this.playing && this.span && this.time_s >= this.span.end_s) {
      if (this.looping) this.audio.currentTime = this.span.start_s;
      else { this.audio.pause(); this.span = null; }
    }
    this.onchange();
  }

  // Another sound goes on from the same time.
  use(source) {
    if (source === this.source) return;
    const { time_s, playing } = this;
    this.audio.src = this.source = source;
    this.audio.currentTime = time_s;
    if (playing) this.resume();
  }

  setSpeed(speed) { this.audio.playbackRate = this.audio.defaultPlaybackRate = speed; }
  // A play that a pause or another sound overtakes is no fault.
  resume() { this.audio.play().catch(() => {}); }
  toggle() { this.playing ? this.audio.pause() : this.resume(); }

  seek(time_s) {
    if (this.span && (time_s < this.span.start_s || time_s >= this.span.end_s)) this.span = null;
    this.audio.currentTime = Math.max(time_s, 0);
    this.onchange();
  }

  play(span) {
    this.span = span;
    this.audio.currentTime = span.start_s;
    this.resume();
  }
}
