// A country's page: the year control, and all that follows it.
"use strict";

const slider = document.getElementById("year");

const CHARTS = { ...HISTORY_CHARTS, ...PERIOD_CHARTS, ...OUTLOOK_CHARTS, ...FORECAST_CHARTS };
const showLifeTable = mountLifeTable();

const figures = Object.entries(CHARTS).map(([id, build]) => {
  function identified(choose) {
    const chart = build(INDICATORS[slider.value], choose);
    return { ...chart, rows: chart.rows.map((row) => ({ ...DATA.identity, ...row })) };
  }
  return mountFigure(id, identified, { subject: DATA.identity.country_name, stem: DATA.stem });
});

function showPeriod() {
  const { label, basis, answers, figures: headline, equivalent } = DATA.periods[slider.value];
  const tag = document.getElementById("basis");
  document.getElementById("period").textContent = label;
  tag.hidden = !basis;
  tag.textContent = capitalised(basis);
  tag.classList.toggle("warning", basis === "forecast");
  slider.setAttribute("aria-valuetext", label + (basis && `, ${basis}`));
  document.getElementById("equivalent-words").textContent = equivalent;
  document.querySelectorAll(".answer").forEach((card, i) => {
    const [verdict, text, tone] = answers[i];
    card.dataset.tone = tone;
    card.querySelector(".verdict").textContent = verdict;
    card.querySelector(".text").textContent = text;
  });
  document.querySelectorAll(".figures > div").forEach((tile, i) => {
    const [value, aside = ""] = headline[i];
    tile.querySelector(".value").textContent = value;
    tile.querySelector(".aside").textContent = aside;
  });
  showLifeTable(INDICATORS[slider.value]);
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
const found = INDICATORS.findLastIndex(
  (row) => row.year <= asked && asked < row.year + row.period_length,
);
slider.value = found < 0 ? DATA.opening : found;
showPeriod();
