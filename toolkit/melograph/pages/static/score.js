// The engraved score. A page is in the document only while it is near the view.
// A kind of score says how to `engrave` a page, and gives `notesOf` a head and `pageOf` a note.
const parsed = (text) => new DOMParser().parseFromString(text, "image/svg+xml").documentElement;

class Score {
  constructor(layers, onhead) {
    Object.assign(this, { layers, marked: new Set(), pages: [], colours: [] });
    this.node = el("div", {
      class: "engraving", tabindex: 0, role: "group", "aria-label": "The score. Arrow keys move from note to note.",
      onclick: (event) => {
        const head = event.target.closest("g.note"), notes = head && this.notesOf(head);
        if (notes?.length) onhead(notes, event);
      },
    });
    this.near = new IntersectionObserver((entries) => entries.forEach(({ target, isIntersecting }) => {
      if (isIntersecting) this.engrave(target); else this.drop(target);
    }), { root: this.node, rootMargin: this.margin });
  }

  get margin() { return "600px"; }
  drop(page) { page.replaceChildren(); }

  addPage(width, height) {
    const page = el("div", { class: "leaf", "data-page": this.pages.length, style: `aspect-ratio:${width}/${height}` });
    this.pages.push(page);
    this.node.append(page);
    this.near.observe(page);
  }

  paint(page) {
    for (const head of page.querySelectorAll("g.note")) {
      const notes = this.notesOf(head);
      head.style.fill = head.style.color = notes.map((note) => this.colours[note]).find(Boolean) ?? "";
      head.classList.toggle("now", notes.some((note) => this.marked.has(note)));
    }
  }

  // A later layer is the finer, so it colours a note that two share.
  recolour() {
    this.colours = [];
    for (const item of this.layers.flatMap((layer) => (layer.on && layer.name !== "Tunes" ? layer.items : []))) {
      for (let note = Math.max(noteBefore(item.start_s), 0); MEDIA.onset_s[note] < item.end_s; note++) {
        const middle_s = (MEDIA.onset_s[note] + MEDIA.offset_s[note]) / 2;
        const covers = MEDIA.onset_s[note] <= item.start_s && MEDIA.offset_s[note] >= item.end_s;
        if (covers || (middle_s >= item.start_s && middle_s <= item.end_s)) this.colours[note] = item.colour;
      }
    }
    this.paint(this.node);
  }

  follow(note, marked = [note]) {
    this.marked = new Set(marked);
    const page = this.pages[this.pageOf(note)];
    if (page) this.engrave(page);
    this.paint(this.node);
    const box = (page?.querySelector(".now")?.closest("g.system") ?? page)?.getBoundingClientRect();
    const view = this.node.getBoundingClientRect();
    if (box && (box.top < view.top || box.bottom > view.bottom)) this.node.scrollTop += box.top - view.top - 20;
  }
}

// A report's, whose pages all come with it.
class WholeScore extends Score {
  constructor(layers, onhead) {
    super(layers, onhead);
    this.firstPages = [];
    for (const [page, notes] of MEDIA.heads) notes.forEach((note) => (this.firstPages[note] ??= page));
    for (const text of MEDIA.pages) this.addPage(...text.match(/viewBox="0 0 (\d+) (\d+)"/).slice(1));
    this.recolour();
  }

  notesOf(head) { return MEDIA.heads[head.id.slice(1)]?.[1] ?? []; }
  pageOf(note) { return this.firstPages[note]; }

  engrave(page) {
    if (page.firstChild) return;
    page.append(parsed(MEDIA.pages[page.dataset.page]));
    this.paint(page);
  }
}
