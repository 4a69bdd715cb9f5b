// The overview: the choice of populations and of a measure, kept in the address.
"use strict";

const byId = (id) => document.getElementById(id);
const POPULATIONS = DATA.populations.map((one) => ({ ...one, rows: rowsOf(one.indicators) }));
const COUNTRIES = POPULATIONS.filter((one) => !one.aggregate);

/** The populations that the address names, or else the largest and four across the range of NRR. */
function firstChoice() {
  const asked = fromAddress("compare")?.split(" ");
  if (asked)
    return POPULATIONS.filter((one) => asked.includes(one.stem)).sort(
      (a, b) => asked.indexOf(a.stem) - asked.indexOf(b.stem),
    );
  const latest = (one, column) =>
    one.rows.findLast((row) => !row.forecast && row[column])?.[column] ?? 0;
  const offered = COUNTRIES.length ? COUNTRIES : POPULATIONS;
  const ranked = (column) => [...offered].sort((a, b) => latest(b, column) - latest(a, column));
  if (offered.length <= 5) return ranked("population");
  const byNrr = ranked("nrr").filter((one, i) => i < 4 || latest(one, "nrr"));
  const spread = [0, 1, 2, 3].map((third) => byNrr[Math.round((third * (byNrr.length - 1)) / 3)]);
  return [...new Set([ranked("population")[0], ...spread])];
}

function wireComparisons() {
  let chosen = firstChoice();
  const menu = byId("measure");
  const measure = () => DATA.measures.find((one) => one.column === menu.value);
  const figures = [
    mountFigure("compare", () => compareChart(chosen, measure()), { stem: "overview" }),
    mountFigure("contours", () => contourChart(COUNTRIES, chosen), { stem: "overview" }),
  ];

  function chip(one) {
    const button = html(
      "button",
      { type: "button", "aria-label": `Remove ${one.label}`, style: `--colour:${one.colour}` },
      one.label,
    );
    button.addEventListener("click", () => {
      change(chosen.filter((other) => other !== one));
      byId("add").focus();
    });
    return html("li", {}, button);
  }

  function show() {
    for (const [i, one] of chosen.entries()) one.colour = colourAt(i);
    byId("chosen").replaceChildren(...chosen.map(chip));
    for (const update of figures) update();
  }

  function change(populations) {
    chosen = [...new Set(populations)];
    show();
    toAddress({ measure: menu.value, compare: chosen.map((one) => one.stem).join(" ") });
  }

  menu.addEventListener("change", () => change(chosen));
  byId("add-chosen").addEventListener("click", () => {
    if (byId("add").value) change([...chosen, POPULATIONS[byId("add").value]]);
    byId("add").value = "";
  });
  if (DATA.measures.some((one) => one.column === fromAddress("measure")))
    menu.value = fromAddress("measure");
  show();
}

wireSearch(byId("search"), byId("count"));
for (const table of document.querySelectorAll(".latest")) wireSorting(table);
if (DATA.measures.length) wireComparisons();
