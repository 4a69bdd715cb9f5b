// Searching and sorting the overview's table.
"use strict";

/** Text without its letter case and accents, so that "cote" finds Côte d'Ivoire. */
const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

/** Words may stand anywhere in a name, or start another name. A code is matched whole. */
function matches({ search, names }, words) {
  const others = names.split(" ");
  const found = (word) =>
    plain(search).includes(word) ||
    others.some((name) =>
      /^[A-Z_]+$/.test(name) ? plain(name) === word : plain(name).startsWith(word),
    );
  return words.every(found);
}

function wireSearch(search, count) {
  const all = count.textContent;
  const groups = document.getElementById("groups");
  const rowsIn = (id) => [...document.querySelectorAll(`#${id} tbody tr`)];
  const visible = (id) => rowsIn(id).filter((row) => !row.hidden).length;

  search.addEventListener("input", () => {
    const words = plain(search.value).split(/\s+/).filter(Boolean);
    for (const row of [...rowsIn("countries"), ...rowsIn("regions")])
      row.hidden = !matches(row.dataset, words);
    const shown = visible("countries");
    count.textContent = shown === rowsIn("countries").length ? all : `${shown} of ${all}`;
    if (groups && words.length) groups.open = visible("regions") > 0;
  });
}

function wireSorting(table) {
  const rows = [...table.tBodies[0].rows];
  const heads = [...table.tHead.rows[0].cells];
  heads.forEach((head, column) => {
    head.querySelector("button").addEventListener("click", () => {
      const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      for (const other of heads) other.removeAttribute("aria-sort");
      head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      // A missing figure comes last in both directions.
      const value = (row) => row.cells[column].dataset.value;
      const order = (a, b) => !value(a) - !value(b) || sign * (value(a) - value(b));
      table.tBodies[0].append(...[...rows].sort(order));
      table.parentElement.scrollTop = 0;
    });
  });
}
