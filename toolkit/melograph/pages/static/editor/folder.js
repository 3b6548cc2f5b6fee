// The recordings to work through, and how far each has come.
function showFolder() {
  const columns = [...new Set(DATA.inputs.flatMap((one) => Object.keys(one.row)))], done = DATA.inputs.filter((one) => one.corrected).length;
  const rows = DATA.inputs.map(({ name, href, status, row }) => el("tr", {},
    el("th", { dir: "auto" }, el("a", { href }, name)), el("td", {}, status), columns.map((column) => el("td", { dir: "auto" }, row[column] ?? ""))));
  section("inputs", `${done} of ${rows.length} corrected`,
    el("table", {}, el("thead", {}, el("tr", {}, ["Recording", "State", ...columns].map((name) => el("th", {}, name)))), el("tbody", {}, rows)),
    ...DATA.warnings.map((text) => el("p", { class: "warning" }, text)));
}
