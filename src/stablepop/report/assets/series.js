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

/** A column of a table by age, unpacked from Base64 on first use. */
function columnOf({ columns }, name) {
  if (typeof columns[name] === "string") {
    const bytes = Uint8Array.from(atob(columns[name]), (letter) => letter.charCodeAt(0));
    columns[name] = new Float32Array(bytes.buffer);
  }
  return columns[name];
}

/** The rows of a table by age, for the schedules that pass `test`. */
function rowsByAge(table, test) {
  const figure = (value) => (isNumber(value) ? Number(value.toPrecision(7)) : null);
  return table.schedules.filter(test).flatMap(({ grid, start, ...key }) => {
    const [age, widths] = table.grids[grid];
    const columns = Object.keys(table.columns).map((name) => [
      name,
      Array.from(columnOf(table, name).subarray(start, start + age.length), figure),
    ]);
    const age_width = widths.map((width) => width || null);
    return rowsOf({ ...key, age, age_width, ...Object.fromEntries(columns) });
  });
}

const pick = (row, names) =>
  Object.fromEntries(names.filter((name) => name in row).map((name) => [name, row[name]]));

const PERIOD_COLUMNS = ["year", "period_length", "forecast", "basis"];
const YEAR_AXIS = { title: "Year", style: Style.whole };
const STOCKS = ["population", "momentum", "stable_equivalent_size", "median_age"];

/** A pooled period's stock may be of a later year than its first. */
const stockYear = (row) => Math.floor(row.population_date ?? row.year);

/** A rate of several years is drawn at their middle, and a stock at its date. */
function dateOf(row, column) {
  if (STOCKS.includes(column)) return stockYear(row);
  return row.period_length > 1 ? row.year + row.period_length / 2 : row.year;
}

/** One column of `indicators` through time, with its interval and a break at each absent period. */
function throughTime(rows, column, scale = 1) {
  return rows.flatMap((row, i) => {
    const when = STOCKS.includes(column) ? stockYear(row) : periodLabel(row);
    const point = {
      x: dateOf(row, column),
      y: isNumber(row[column]) ? row[column] * scale : null,
      low: row[`${column}_low`],
      high: row[`${column}_high`],
      forecast: row.forecast,
      estimate: row.basis === "partly estimated",
      label: when + (row.basis && `, ${row.basis}`),
    };
    const skips = i && row.year > rows[i - 1].year + rows[i - 1].period_length;
    return skips ? [{}, point] : [point];
  });
}
