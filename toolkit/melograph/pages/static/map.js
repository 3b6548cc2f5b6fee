// The map of singing styles. Okabe and Ito's colours go with shapes, and quantities take a ramp like cividis.
const PALETTE = ["#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"];
const SHAPES = ["M-1 0A1 1 0 1 0 1 0A1 1 0 1 0-1 0", "M-.9-.9H.9V.9H-.9Z", "M0-1.2L1.1.9H-1.1Z", "M0-1.3L1.2 0 0 1.3-1.2 0Z", "M0 1.2L1.1-.9H-1.1Z"];
const UNKNOWN = { fill: "#ffffff", d: SHAPES[0] };

function ramp(share) {
  const stops = [[0, 34, 78], [124, 123, 120], [245, 215, 50]], upper = Number(share > 0.5), rest = 2 * share - upper;
  return `rgb(${stops[upper].map((from, part) => Math.round(from + rest * (stops[upper + 1][part] - from)))})`;
}

// How to draw each value of a column, and the legend's entries.
function marksFor(cells) {
  const counts = new Map();
  for (const cell of cells.filter((one) => one !== "")) counts.set(cell, (counts.get(cell) ?? 0) + 1);
  const blank = cells.includes("") ? [["unknown", UNKNOWN]] : [];
  if (counts.size > 12 && isQuantity(cells)) {
    const numbers = [...counts.keys()].map(asNumber), low = Math.min(...numbers), size = Math.max(...numbers) - low;
    const at = (share) => ({ fill: ramp(share), d: SHAPES[0] });
    const steps = [0, 0.25, 0.5, 0.75, 1].map((share) => [String(+(low + share * size).toPrecision(3)), at(share)]);
    return [(cell) => (cell === "" ? UNKNOWN : at((asNumber(cell) - low) / size)), [...steps, ...blank]];
  }
  const commonest = [...counts.keys()].sort((a, b) => counts.get(b) - counts.get(a)).slice(0, 30).sort(collator.compare);
  const marks = new Map(commonest.map((cell, n) => [cell, { fill: PALETTE[n % 6], d: SHAPES[n % 5] }]));
  const rest = counts.size > marks.size ? [["other or unknown", UNKNOWN]] : blank;
  return [(cell) => marks.get(cell) ?? UNKNOWN, [...marks, ...rest]];
}

function showMap(play) {
  const { points, note, clusters } = DATA.styles, size = points.length > 400 ? 3.5 : 7;
  const node = section("styles", "Singing styles", el("p", {}, note));
  if (!points.length) return;
  const told = el("p", { id: "chosen", role: "status" }, "Click a point to hear it, or use the arrow keys and Enter.");
  const place = ([, x, y]) => [400 + 380 * x, 290 - 270 * y], legend = el("ul", { class: "legend" });
  const ring = svg("circle", { r: size + 5, class: "ring", visibility: "hidden" });
  let chosen = -1;

  function choose(number) {
    const [row] = points[(chosen = number)], [cx, cy] = place(points[number]), { page, title } = DATA.recordings[row];
    fill(ring, { cx, cy, visibility: "visible" }, []);
    told.replaceChildren(el("a", { href: page }, title), `: ${DATA.columns[by.value]} ${DATA.rows[row][by.value] ?? "unknown"}`);
  }

  const dots = points.map((point, number) => svg("path", {
    class: "point", transform: `translate(${place(point)}) scale(${size})`,
    onclick: () => { choose(number); play(point[0]); },
  }, svg("title", {}, DATA.recordings[point[0]].title)));

  function recolour() {
    const cells = points.map(([row]) => String(DATA.rows[row][by.value] ?? "")), [markOf, entries] = marksFor(cells);
    dots.forEach((dot, number) => fill(dot, markOf(cells[number]), []));
    legend.replaceChildren(...entries.map(([name, mark]) =>
      el("li", {}, svg("svg", { viewBox: "-1.5 -1.5 3 3", "aria-hidden": "true" }, svg("path", mark)), name)));
  }

  function onkeydown(event) {
    const way = { ArrowRight: [1, 0], ArrowLeft: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    if (!way && !["Enter", " "].includes(event.key)) return;
    event.preventDefault();
    if (chosen < 0) return choose(0);
    if (!way) return play(points[chosen][0]);
    const costs = points.map(([, x, y]) => {
      const dx = x - points[chosen][1], dy = y - points[chosen][2], ahead = dx * way[0] + dy * way[1];
      return ahead > 0 ? ahead + 3 * Math.abs(dx * way[1] + dy * way[0]) : Infinity;
    });
    const least = costs.reduce((a, b) => Math.min(a, b));
    if (least < Infinity) choose(costs.indexOf(least));
  }

  const by = el("select", { id: "colour-by", onchange: recolour }, filledColumns().map((column) =>
    el("option", { value: column, selected: DATA.columns[column] === "cluster" && "" }, DATA.columns[column])));
  const label = "The map. Arrow keys move between recordings, and Enter plays.";
  node.append(
    el("ol", {}, clusters.map(([, count, words]) => el("li", {}, `${words} `, el("small", {}, `${count} recording${count === 1 ? "" : "s"}`)))),
    el("div", { class: "controls" }, el("label", {}, "Colour by", by)),
    el("div", { class: "map" },
      svg("svg", { id: "map", viewBox: "0 0 800 580", tabindex: 0, role: "application", "aria-label": label, onkeydown }, dots, ring),
      legend),
    told, el("p", { class: "help" }, "By t-SNE: near is alike. The axes and long distances mean nothing."));
  recolour();
}
