// The corpus table. Its first rows are the recordings', in order; the rest are failures.
const asNumber = (cell) => (cell === null || cell === "" ? NaN : Number(String(cell).replace(",", ".")));
const isQuantity = (cells) => cells.every((cell) => cell === null || cell === "" || !Number.isNaN(asNumber(cell)));
const plain = (text) => text.normalize("NFD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
const collator = new Intl.Collator(undefined, { numeric: true });
const filledColumns = () =>
  DATA.columns.map((_, column) => column).filter((column) => DATA.rows.some((row) => (row[column] ?? "") !== ""));

function showTable(playButton) {
  const title = (row) => DATA.recordings[row]?.title ?? DATA.rows[row][0];
  const columns = filledColumns().filter((column) => !["input", "title", "file"].includes(DATA.columns[column]));
  const words = DATA.rows.map((cells, row) => plain([title(row), ...cells].join(" ")));
  const order = DATA.rows.map((_, row) => row), body = el("tbody"), foot = el("div"), count = el("span", { role: "status" });
  const filter = el("input", { type: "search", id: "filter", oninput: refill });
  const quantities = new Set(columns.filter((column) => isQuantity(DATA.rows.map((row) => row[column]))));

  function refill() {
    const wanted = plain(filter.value).split(/\s+/), rows = order.filter((row) => wanted.every((one) => words[row].includes(one)));
    count.textContent = `${rows.length} of ${order.length}`;
    body.replaceChildren();
    foot.replaceChildren(inBatches(body, rows, 100, (row) => el("tr", {},
      el("th", { scope: "row", title: DATA.rows[row][0] }, DATA.recordings[row]
        ? [playButton(row), el("a", { href: DATA.recordings[row].page, dir: "auto" }, title(row))] : title(row)),
      columns.map((column) => {
        const text = String(DATA.rows[row][column] ?? "");
        return el("td", { class: quantities.has(column) && "number", title: text.length > 30 && text }, text);
      }))));
  }

  function heading(name, column) {
    const cell = (row) => (column === null ? title(row) : DATA.rows[row][column] ?? "");
    const compare = quantities.has(column) ? (a, b) => asNumber(a) - asNumber(b) : collator.compare;
    const node = el("th", { scope: "col", class: quantities.has(column) && "number" }, el("button", { onclick: () => {
      const sign = node.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      node.parentNode.querySelector("[aria-sort]")?.removeAttribute("aria-sort");
      node.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      order.sort((a, b) => (cell(a) === "") - (cell(b) === "") || sign * compare(cell(a), cell(b)) || 0);
      refill();
    } }, name.replaceAll("_", " ")));
    return node;
  }

  const head = el("tr", {}, heading("recording", null), columns.map((column) => heading(DATA.columns[column], column)));
  section("recordings", "Recordings", el("div", { class: "controls" }, el("label", {}, "Filter", filter), count),
    el("div", { class: "scrolling" }, el("table", {}, el("thead", {}, head), body), foot));
  refill();
}
