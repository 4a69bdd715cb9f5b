// A country's charts through time. Each takes the row of the chosen period.
"use strict";

const INDICATORS = rowsOf(DATA.indicators).map((row) => ({
  ...row,
  replacement_tfr: row.tfr && row.nrr ? row.tfr / row.nrr : null,
}));

// An axis spans this at least, so that a small gap does not look large.
const NEAR_ONE = [0.9, 1.1];
const SEX_COLOURS = { female: Colour.red, male: Colour.blue, total: Colour.black };

/** `lines` maps columns of the indicators to how they are drawn. */
function historyChart(now, lines, y, more = {}) {
  const columns = Object.keys(lines);
  const draw = lineChart({
    series: columns.map((column) => ({
      ...lines[column],
      points: throughTime(INDICATORS, column),
    })),
    x: YEAR_AXIS,
    y,
    marker: dateOf(now, columns[0]),
    forecastFrom: INDICATORS.find((row) => row.forecast)?.year,
    ...more,
  });
  const exported = columns.flatMap((column) => [column, `${column}_low`, `${column}_high`]);
  return { draw, rows: INDICATORS.map((row) => pick(row, [...PERIOD_COLUMNS, ...exported])) };
}

const HISTORY_CHARTS = {
  nrr: (now) =>
    historyChart(
      now,
      { nrr: { name: "Net reproduction rate", colour: Colour.blue, weight: 2.5 } },
      { title: "Daughters per woman", style: Style.fixed(2), include: NEAR_ONE },
      { balance: { value: 1, name: "Replacement" } },
    ),

  tfr: (now) =>
    historyChart(
      now,
      {
        tfr: { name: "Total fertility", colour: Colour.blue, weight: 2.5 },
        replacement_tfr: { name: "Needed for replacement", colour: Ink.muted, weight: 1.3 },
      },
      { title: "Children per woman", style: Style.fixed(2), include: [1.8, 2.2] },
    ),

  growth: (now) =>
    historyChart(
      now,
      {
        r_lotka: { name: "Intrinsic: Lotka", colour: Colour.sky, weight: 4.5 },
        r_kuczynski: { name: "Kuczynski", colour: Colour.blue, weight: 1.2 },
        r_leslie: { name: "Leslie", colour: Colour.black, weight: 2, dash: "2 5" },
        growth_rate: { name: "Actual", colour: Colour.red },
      },
      { title: "Growth per year", style: Style.percent(3, "exceptZero"), include: [-0.002, 0.002] },
      { balance: { value: 0, name: "No growth" } },
    ),

  e0: (now) =>
    historyChart(
      now,
      Object.fromEntries(
        Object.entries(SEX_COLOURS).map(([sex, colour]) => [
          `e0_${sex}`,
          { name: SEX_NAMES[sex], colour },
        ]),
      ),
      { title: "Years", style: Style.fixed(1) },
      { named: true },
    ),

  momentum: (now) =>
    historyChart(
      now,
      { momentum: { name: "Momentum", colour: Colour.blue, weight: 2.5 } },
      { title: "Final ÷ present size", style: Style.fixed(2), include: NEAR_ONE },
      { balance: { value: 1, name: "No built-in change" } },
    ),
};
