// A country's page: the year control, and all that follows it.
"use strict";

const slider = document.getElementById("year");

const figures = Object.entries({ ...HISTORY_CHARTS, ...PERIOD_CHARTS, ...OUTLOOK_CHARTS }).map(
  ([id, build]) => {
    function identified(choose) {
      const chart = build(INDICATORS[slider.value], choose);
      return { ...chart, rows: chart.rows.map((row) => ({ ...DATA.identity, ...row })) };
    }
    return mountFigure(id, identified, { subject: DATA.identity.country_name, stem: DATA.stem });
  },
);

function showPeriod() {
  const { label, forecast, answers, figures: headline } = DATA.periods[slider.value];
  document.getElementById("period").textContent = label;
  document.getElementById("forecast").hidden = !forecast;
  slider.setAttribute("aria-valuetext", label + (forecast ? ", forecast" : ""));
  document.querySelectorAll(".answer").forEach((card, i) => {
    const [verdict, text, tone] = Object.values(answers)[i];
    card.dataset.tone = tone;
    card.querySelector(".verdict").textContent = verdict;
    card.querySelector(".text").textContent = text;
  });
  document.querySelectorAll(".figures > div").forEach((tile, i) => {
    [tile.querySelector(".value").textContent, tile.querySelector(".interval").textContent] =
      headline[i];
  });
  for (const update of figures) update();
}

function move(delay) {
  showPeriod();
  toAddress({ year: INDICATORS[slider.value].year }, delay);
}

slider.addEventListener("input", () => move(250));
for (const [id, step] of [
  ["earlier", -1],
  ["later", 1],
]) {
  document.getElementById(id).addEventListener("click", () => {
    slider.stepUp(step);
    move();
  });
}

const asked = Number(fromAddress("year") ?? NaN);
const found = INDICATORS.findIndex(
  (row) => row.year <= asked && asked < row.year + row.period_length,
);
slider.value = found < 0 ? DATA.opening : found;
showPeriod();
