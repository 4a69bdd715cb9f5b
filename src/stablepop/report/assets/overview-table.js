// Searching and sorting the overview's table.
"use strict";

/** Text without its letter case and accents, so that "cote" finds Côte d'Ivoire. */
const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

function wireTable(table, search, count) {
  const rows = [...table.tBodies[0].rows];
  const heads = [...table.tHead.rows[0].cells];
  const all = count.textContent;

  search.addEventListener("input", () => {
    const words = plain(search.value).split(/\s+/);
    for (const row of rows)
      row.hidden = !words.every((word) => plain(row.dataset.search).includes(word));
    const shown = rows.filter((row) => !row.hidden).length;
    count.textContent = shown === rows.length ? all : `${shown} of ${all}`;
  });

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
