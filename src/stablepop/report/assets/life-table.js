// The life table of the chosen period, as a table.
"use strict";

/** Returns a function that fills the tables for a row of the indicators. */
function mountLifeTable() {
  const fold = document.getElementById("life-table");
  if (!fold) return () => {};
  let shown = [];

  function tableRow(row) {
    const cells = DATA.life_table.map(([column, , , digits]) =>
      html("td", {}, isNumber(row[column]) ? Style.fixed(digits).text(row[column]) : "–"),
    );
    const age = row.age_width ? ageLabel(row) : `${row.age}+`;
    return html("tr", {}, html("th", {}, row.mx_estimated ? `${age}*` : age), cells);
  }

  fold.querySelector("button").addEventListener("click", () => {
    if (shown.length) download({ rows: shown }, `${DATA.stem}-life-table-${shown[0].year}`, "csv");
  });
  return (now) => {
    const { when, rows } = periodChart(now, null, inPeriod("life_tables", now));
    shown = rows.map((row) => ({ ...DATA.identity, ...row }));
    fold.querySelector(".when").textContent = when;
    fold.querySelector(".left-out").hidden = rows.length > 0;
    fold.querySelector(".star").hidden = !rows.some((row) => row.mx_estimated);
    for (const part of fold.querySelectorAll("[data-sex]")) {
      const own = rows.filter((row) => row.sex === part.dataset.sex);
      part.hidden = !own.length;
      part.querySelector("tbody").replaceChildren(...own.map(tableRow));
    }
  };
}
