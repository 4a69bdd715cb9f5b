// From the tables that a page carries to the points that a chart draws.
"use strict";

/** Rows from an object of columns. A value that is no array is the same in every row. */
function rowsOf(columns) {
  const entries = Object.entries(columns);
  const { length } = entries.find(([, values]) => Array.isArray(values))[1];
  return Array.from({ length }, (_, i) =>
    Object.fromEntries(
      entries.map(([name, values]) => [name, Array.isArray(values) ? values[i] : values]),
    ),
  );
}

/** The rows of a table by age, for the schedules that pass `test`. */
function rowsByAge({ grids, schedules }, test) {
  return schedules.filter(test).flatMap(({ grid, ...schedule }) => {
    const [age, widths] = grids[grid];
    const keys = Object.entries(schedule).filter(([, value]) => !Array.isArray(value));
    const age_width = widths.map((width) => width || null);
    return rowsOf({ ...Object.fromEntries(keys), age, age_width, ...schedule });
  });
}

const pick = (row, names) =>
  Object.fromEntries(names.filter((name) => name in row).map((name) => [name, row[name]]));

const PERIOD_COLUMNS = ["year", "period_length", "forecast"];
const YEAR_AXIS = { title: "Year", style: Style.whole };
const STOCKS = ["population", "momentum"];

/** A rate of several years is drawn at their middle, and a stock at their start. */
function dateOf(row, column) {
  return row.period_length > 1 && !STOCKS.includes(column)
    ? row.year + row.period_length / 2
    : row.year;
}

/** One column of `indicators` through time, with its interval and a break at each absent period. */
function throughTime(rows, column) {
  return rows.flatMap((row, i) => {
    const when = STOCKS.includes(column) ? row.year : periodLabel(row);
    const point = {
      x: dateOf(row, column),
      y: row[column],
      low: row[`${column}_low`],
      high: row[`${column}_high`],
      forecast: row.forecast,
      label: `${when}${row.forecast ? ", forecast" : ""}`,
    };
    const skips = i && row.year > rows[i - 1].year + rows[i - 1].period_length;
    return skips ? [{}, point] : [point];
  });
}
