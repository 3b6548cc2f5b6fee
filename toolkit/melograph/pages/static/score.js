// The engraved score. A page is in the document only while it is near the view.
class Score {
  constructor(layers, onhead) {
    Object.assign(this, { layers, note: -1, headsOf: MEDIA.onset_s.map(() => []) });
    MEDIA.heads.forEach(([, notes], head) => notes.forEach((note) => this.headsOf[note].push(head)));
    this.pages = MEDIA.pages.map((text, number) => {
      const [, width, height] = text.match(/viewBox="0 0 (\d+) (\d+)"/);
      return el("div", { class: "leaf", "data-page": number, style: `aspect-ratio:${width}/${height}` });
    });
    this.node = el("div", {
      class: "engraving", tabindex: 0, role: "group", "aria-label": "The score. Arrow keys move from note to note.",
      onclick: ({ target }) => {
        const notes = MEDIA.heads[target.closest("g.note")?.id.slice(1)]?.[1];
        if (notes?.length) onhead(notes);
      },
    }, this.pages);
    const near = new IntersectionObserver((entries) => entries.forEach(({ target, isIntersecting }) => {
      if (isIntersecting) this.engrave(target); else target.replaceChildren();
    }), { root: this.node, rootMargin: "600px" });
    this.pages.forEach((page) => near.observe(page));
    this.recolour();
  }

  engrave(page) {
    if (page.firstChild) return;
    page.append(new DOMParser().parseFromString(MEDIA.pages[page.dataset.page], "image/svg+xml").documentElement);
    this.paint(page);
  }

  paint(page) {
    for (const head of page.querySelectorAll("g.note")) {
      const notes = MEDIA.heads[head.id.slice(1)]?.[1] ?? [];
      head.style.fill = head.style.color = notes.map((note) => this.colours[note]).find(Boolean) ?? "";
      head.classList.toggle("now", notes.includes(this.note));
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

  follow(note) {
    this.node.querySelectorAll(".now").forEach((head) => head.classList.remove("now"));
    const heads = this.headsOf[(this.note = note)] ?? [];
    if (!heads.length) return;
    this.engrave(this.pages[MEDIA.heads[heads[0]][0]]);
    const drawn = heads.map((head) => document.getElementById(`h${head}`)).filter(Boolean);
    drawn.forEach((head) => head.classList.add("now"));
    const box = drawn[0]?.closest("g.system").getBoundingClientRect(), view = this.node.getBoundingClientRect();
    if (box && (box.top < view.top || box.bottom > view.bottom)) this.node.scrollTop += box.top - view.top - 20;
  }
}
