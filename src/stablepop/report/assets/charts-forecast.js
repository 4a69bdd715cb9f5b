// A country's forecast: fans through time, and the likely pyramid.
"use strict";

// A longer past would leave the fan a sliver.
const YEARS_BEFORE_FAN = 70;

const FORECAST_CHARTS = {
  fan(_, choose) {
    const labels = DATA.measures.map((one) => one.label);
    const chosen = choose(
      "Figure",
      labels,
      labels.includes("Population") ? "Population" : labels[0],
    );
    const measure = DATA.measures[labels.indexOf(chosen)];
    const forecast = DATA.forecasts.find((one) => one.measure === measure.column);
    const rows = rowsOf(forecast);
    const scaled = (value) => (isNumber(value) ? value * measure.scale : null);
    const recent = PAST.filter((row) => row.year >= forecast.year - YEARS_BEFORE_FAN);
    const past = throughTime(recent, measure.column, measure.scale).map(
      ({ low, high, ...point }) => point,
    );
    const ahead = rows.map((row) => ({
      x: row.projected_year,
      y: scaled(row.median),
      low: scaled(row.low_95),
      high: scaled(row.high_95),
      inner: [scaled(row.low_80), scaled(row.high_80)],
      label: `${row.projected_year}, forecast`,
    }));
    const draw = lineChart({
      series: [
        { name: PAST_NAME, colour: Colour.black, points: past },
        { name: "Middle forecast", colour: Colour.blue, dash: FORECAST_DASH, points: ahead },
      ],
      x: YEAR_AXIS,
      y: measureAxis(measure),
    });
    return { draw, rows, title: `${measure.label}: forecast`, when: `from ${forecast.year}` };
  },

  likely(_, choose) {
    const dates = [...new Set(DATA.likely.schedules.map((one) => one.projected_year))];
    const date = choose("Forecast for", dates, dates[Math.floor(dates.length / 2)]);
    const rows = rowsByAge(DATA.likely, (one) => one.projected_year === date);
    const groups = groupsOf(rows);
    const edge = { colour: Colour.blue, weight: 1.2 };
    const layers = [
      { name: "Middle forecast", colour: FORECAST_AREA, area: true, groups: groups("median") },
      { name: "Low end", ...edge, dash: "2 3", groups: groups("low_95") },
      { name: "High end", ...edge, groups: groups("high_95") },
    ];
    return {
      draw: pyramidChart({ layers, title: "Persons per year of age", style: Style.persons }),
      when: String(date),
      rows,
      remark: openGroupRemark(rows),
    };
  },
};
