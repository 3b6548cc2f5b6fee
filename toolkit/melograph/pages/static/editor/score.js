// The score, of which the server engraves the lines in view again after each edit.
class LiveScore extends Score {
  constructor(link, onhead) {
    super([], onhead);
    Object.assign(this, { link, inView: new Set() });
  }

  get margin() { return "0px"; }

  renew() {
    const count = this.link.state.lines.length;
    for (const page of this.pages.splice(count)) { this.near.unobserve(page); this.drop(page); page.remove(); }
    while (this.pages.length < count) this.addPage(14, 1);
    this.inView.forEach((page) => this.engrave(page));
  }

  // A line of an earlier revision stays until the new one comes, but its numbers mean nothing.
  notesOf(head) {
    const { heads, dataset } = head.closest(".leaf");
    return (dataset.revision === this.link.state.revision && heads[head.id.slice(1)]) || [];
  }

  pageOf(note) { return this.link.state.lines.findLastIndex((bar) => bar <= MEDIA.bars[note]); }

  drop(page) {
    super.drop(page);
    this.inView.delete(page);
    page.asked = page.drawn = null;
    delete page.dataset.revision;
  }

  async engrave(page) {
    const { revision } = this.link.state;
    this.inView.add(page);
    if (page.asked === revision) return;
    page.asked = revision;
    const line = await this.link.ask(`line/${page.dataset.page}`).catch((error) => ({ revision, error }));
    if (page.asked !== revision || line.revision !== revision) return;
    if (line.error) return page.replaceChildren(el("p", { class: "warning" }, line.error.message));
    if (line.svg !== page.drawn) {
      page.replaceChildren(parsed((page.drawn = line.svg)));
      page.style.aspectRatio = line.svg.match(/viewBox="0 0 (\d+) (\d+)"/).slice(1).join("/");
    }
    page.heads = line.heads;
    page.dataset.revision = revision;
    this.paint(page);
  }
}
