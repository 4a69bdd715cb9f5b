// A country's charts through time. Each takes the row of the chosen period.
"use strict";

const INDICATORS = rowsOf(DATA.indicators).map((row) => ({
  ...row,
  replacement_tfr: row.tfr && row.nrr ? row.tfr / row.nrr : null,
  yearly_births: isNumber(row.births) ? row.births / row.period_length : null,
  yearly_deaths: isNumber(row.deaths) ? row.deaths / row.period_length : null,
}));

const PAST = INDICATORS.filter((row) => !row.forecast);
const PAST_NAME = PAST.some((row) => row.publisher_estimate) ? "Publisher's estimate" : "Observed";
const COHORTS = rowsOf(DATA.cohorts);

// An axis spans this at least, so that a small gap does not look large.
const NEAR_ONE = [0.9, 1.1];
const SEX_COLOURS = { female: Colour.red, male: Colour.blue, total: Colour.black };

/** `lines` maps columns of the indicators to how they are drawn. */
function historyChart(now, lines, y, more = {}) {
  const columns = Object.keys(lines);
  const draw = lineChart({
    series: columns.map((column) => ({
      ...lines[column],
      points: throughTime(INDICATORS, column, y.scale),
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

/** A column of the cohorts, each at the date that `dated` gives it. */
function cohortPoints(column, dated) {
  return COHORTS.map((row) => ({ x: dated(row), y: row[column], label: `Born in ${row.year}` }));
}

/** The rows of a chart of generations: theirs, and then those of their period twins. */
function twinRows(cohortColumns, periodColumns) {
  const blank = Object.fromEntries(
    [...cohortColumns, ...periodColumns].map((name) => [name, null]),
  );
  const rows = (kind, from, columns) =>
    from.map((row) => ({ kind, year: row.year, ...blank, ...pick(row, columns) }));
  return [...rows("cohort", COHORTS, cohortColumns), ...rows("period", PAST, periodColumns)];
}

const HISTORY_CHARTS = {
  migration: (now) => ({
    ...historyChart(
      now,
      {
        nrr_with_migration: { name: "With migration", colour: Colour.red, weight: 2.5 },
        nrr: { name: "Without", colour: Colour.blue, weight: 1.3 },
      },
      { title: "Daughters per woman", style: Style.fixed(2), include: NEAR_ONE },
      { balance: { value: 1, name: "Replacement" } },
    ),
    remark: DATA.periods[INDICATORS.indexOf(now)].migration,
  }),

  infants: (now) =>
    historyChart(
      now,
      {
        under_five_mortality: { name: "Before age 5", colour: Colour.orange },
        infant_mortality: { name: "Before age 1", colour: Colour.blue },
      },
      { title: "Deaths per 1,000 births", style: Style.fixed(1), include: [0], scale: 1000 },
      { keyed: true },
    ),

  events: (now) =>
    historyChart(
      now,
      {
        yearly_births: { name: "Births", colour: Colour.blue },
        yearly_deaths: { name: "Deaths", colour: Colour.red },
      },
      { title: "Persons a year", style: Style.persons, include: [0] },
      { named: true },
    ),

  ageing: (now) =>
    historyChart(
      now,
      { median_age: { name: "Median age", colour: Colour.blue, weight: 2.5 } },
      { title: "Years", style: Style.fixed(1) },
    ),

  completed: () => ({
    draw: lineChart({
      series: [
        { name: "Period rate", colour: Colour.blue, weight: 1.3, points: throughTime(PAST, "tfr") },
        {
          name: "Completed by the generation",
          colour: Colour.red,
          weight: 2.5,
          points: cohortPoints(
            "completed_fertility",
            (row) => row.year + row.mean_age_childbearing,
          ),
        },
      ],
      x: YEAR_AXIS,
      y: { title: "Children per woman", style: Style.fixed(2) },
    }),
    rows: twinRows(["completed_fertility", "mean_age_childbearing"], ["tfr"]),
  }),

  lifespans: () => ({
    draw: lineChart({
      series: ["female", "male"].flatMap((sex) => {
        const [name, colour, column] = [SEX_NAMES[sex], SEX_COLOURS[sex], `e0_${sex}`];
        const lived = cohortPoints(column, (row) => row.year);
        return [
          { name: `${name}, generation`, colour, weight: 3, points: lived },
          { name: `${name}, period`, colour, weight: 1, points: throughTime(PAST, column) },
        ];
      }),
      x: YEAR_AXIS,
      y: { title: "Years", style: Style.fixed(1) },
    }),
    rows: twinRows(["e0_female", "e0_male"], ["e0_female", "e0_male"]),
  }),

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
        Object.entries(SEX_COLOURS)
          .filter(([sex]) => sex !== "total" || INDICATORS.some((r) => r.e0_total && !r.e0_female))
          .map(([sex, colour]) => [`e0_${sex}`, { name: SEX_NAMES[sex], colour }]),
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
