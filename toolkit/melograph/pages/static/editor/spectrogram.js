// The spectrogram, in tiles that are fetched as they come into view.
const TILES_KEPT = 120, TILES_AT_ONCE = 2;

class Spectrogram {
  constructor(onload) {
    Object.assign(this, { onload, tiles: new Map(), wanted: [], loading: 0, strength: 0.7 });
  }

  draw(pen, plot, width) {
    if (!DATA.tiles || !this.strength) return;
    const { columns, low_midi, high_midi } = DATA.tiles;
    const level = Math.max(Math.round(Math.log2(plot.width_s / HOP_S / width)), 0), column_s = HOP_S * 2 ** level, tile_s = columns * column_s;
    const top = plot.y(high_midi), height = plot.y(low_midi) - top;
    this.wanted = [];
    pen.globalAlpha = this.strength;
    for (const number of between(Math.floor(plot.left_s / tile_s), Math.floor((plot.left_s + plot.width_s) / tile_s))) {
      const name = `${level}/${number}`, tile = this.tiles.get(name);
      const [left, right] = [number, number + 1].map((edge) => Math.round(plot.x(edge * tile_s - column_s / 2)));
      if (tile) pen.drawImage(tile, left, top, right - left, height);
      else this.wanted.push(name);
    }
    pen.globalAlpha = 1;
    this.load();
  }

  // A few at a time, so that tiles which were scrolled past never delay an edit.
  async load() {
    const name = this.wanted.find((one) => !this.tiles.has(one));
    if (!name || this.loading >= TILES_AT_ONCE) return;
    this.loading++;
    this.tiles.set(name, null);
    this.load();
    const response = await fetch(`tile/${name}`).catch(() => null);
    if (response?.ok) this.tiles.set(name, this.inked(new Uint8Array(await response.arrayBuffer())));
    if (this.tiles.size > TILES_KEPT) this.tiles.delete(this.tiles.keys().next().value);
    this.loading--;
    this.onload();
  }

  inked(strengths) {
    const { columns, rows } = DATA.tiles, picture = new ImageData(columns, rows), canvas = el("canvas", { width: columns, height: rows });
    for (let cell = 0; cell < strengths.length; cell++) picture.data[4 * cell + 3] = strengths[cell] ** 2 / 255;
    canvas.getContext("2d").putImageData(picture, 0, 0);
    return canvas;
  }
}
