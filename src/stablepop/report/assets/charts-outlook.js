// A country's projections and growth curves. Each chart takes the row of the chosen period.
"use strict";

const BUILT_IN = { constant: "Constant rates", replacement: "Replacement" };
const SCENARIOS = [
  ...new Set([...Object.keys(BUILT_IN), ...DATA.totals.map((one) => one.scenario)]),
];
const PERSONS_AXIS = { title: "Persons", style: Style.persons };

function scenarioLook(scenario) {
  const index = SCENARIOS.indexOf(scenario);
  return { name: index < 2 ? BUILT_IN[scenario] : scenario, colour: colourAt(index) };
}

/** The projections from the last base year up to the chosen one, or else from the first. */
function projectionsFor(now) {
  const years = DATA.totals.map((one) => one.year);
  const year = years.findLast((base) => base <= now.year) ?? years[0];
  const base = INDICATORS.find((row) => row.year === year);
  const totals = DATA.totals.filter((one) => one.year === year);
  totals.sort((a, b) => SCENARIOS.indexOf(a.scenario) - SCENARIOS.indexOf(b.scenario));
  const who = base.women_only ? "women alone, " : "";
  return {
    base,
    totals,
    when: `${who}from ${stockYear(base)}${base.forecast ? " (forecast)" : ""}`,
  };
}

function scenarioSeries(totals, column) {
  return totals.map((one) => ({
    ...scenarioLook(one.scenario),
    points: rowsOf(one).map((row) => ({ x: row.projected_year, y: row[column] })),
  }));
}

const scenarioRows = (totals, column) =>
  totals.flatMap(rowsOf).map((row) => pick(row, ["year", "scenario", "projected_year", column]));

const OUTLOOK_CHARTS = {
  totals(now) {
    const { base, totals, when } = projectionsFor(now);
    const foreseen = INDICATORS.filter((row) => row.forecast);
    const series = [
      { name: PAST_NAME, colour: Colour.black, points: throughTime(PAST, "population") },
    ];
    if (foreseen.length) {
      const points = throughTime([...PAST.slice(-1), ...foreseen], "population");
      series.push({ name: "Publisher's forecast", colour: Ink.muted, dash: FORECAST_DASH, points });
    }
    const draw = lineChart({
      // The past totals may count men, who are then not projected.
      series: [...(base.women_only ? [] : series), ...scenarioSeries(totals, "population")],
      x: YEAR_AXIS,
      y: { ...PERSONS_AXIS, include: [0] },
      marker: stockYear(base),
    });
    const stocks = INDICATORS.map((row) => ({
      year: row.year,
      scenario: `(${row.forecast ? "publisher's forecast" : row.basis || "observed"})`,
      projected_year: null,
      population: row.population,
    }));
    return { draw, when, rows: [...scenarioRows(totals, "population"), ...stocks] };
  },

  futures(now, choose) {
    const { base, totals, when } = projectionsFor(now);
    const schedules = DATA.projections.schedules.filter((one) => one.year === base.year);
    const [start, ...later] = [...new Set(schedules.map((one) => one.projected_year))].sort(
      (a, b) => a - b,
    );
    const date = choose("Projected to", later, later[Math.floor((later.length - 1) / 2)]);
    const at = (scenario, year) =>
      rowsByAge(
        DATA.projections,
        (one) => one.year === base.year && one.scenario === scenario && one.projected_year === year,
      );
    const layers = [
      {
        name: `Start, ${start}`,
        colour: OBSERVED,
        area: true,
        rows: at(totals[0].scenario, start),
      },
      ...totals.map(({ scenario }) => ({ ...scenarioLook(scenario), rows: at(scenario, date) })),
    ];
    for (const layer of layers)
      layer.groups = layer.rows.map((row) => ({ ...row, value: row.population }));
    return {
      draw: pyramidChart({ layers, title: "Persons per year of age", style: Style.persons }),
      when: `${when} to ${date}`,
      rows: layers.flatMap((layer) => layer.rows),
      remark: openGroupRemark(layers[0].rows),
    };
  },

  convergence(now) {
    const { base, totals, when } = projectionsFor(now);
    const { cycle_length } = DATA.convergence.find((row) => row.year === base.year) ?? {};
    const years = Style.fixed(0).text;
    const remarks = [
      isNumber(base.years_to_stable) &&
        `At constant rates, women's age structure would take ${years(base.years_to_stable)} years to settle.`,
      isNumber(cycle_length) &&
        `Large and small generations echo in births about every ${years(cycle_length)} years.`,
    ];
    const draw = lineChart({
      series: scenarioSeries(totals, "distance_to_stable"),
      x: YEAR_AXIS,
      y: { title: "Women outside their stable age group", style: Style.percent(2), include: [0] },
      keyed: true,
    });
    return {
      draw,
      when,
      rows: scenarioRows(totals, "distance_to_stable"),
      remark: remarks.filter(Boolean).join(" "),
    };
  },

  curves(_, choose) {
    const fits = Object.keys(DATA.curves)
      .map((curve) => DATA.fitted.find((one) => one.curve === curve))
      .filter((one) => one?.fitted.some(isNumber));
    const chosen = choose(
      "Curve",
      fits.map((fit) => DATA.curves[fit.curve]),
    );
    const points = (fit, column) => rowsOf(fit).map((row) => ({ x: row.year, y: row[column] }));
    const series = fits.map((fit) => {
      const name = DATA.curves[fit.curve];
      const look =
        name === chosen
          ? { colour: Colour.blue, weight: 2.5 }
          : { colour: Ink.faint, weight: 1, quiet: true };
      return { name, ...look, points: points(fit, "fitted") };
    });
    series.sort((a, b) => a.weight - b.weight);
    series.push({
      name: PAST_NAME,
      colour: Colour.black,
      dots: true,
      points: points(fits[0], "population"),
    });
    return {
      draw: lineChart({ series, x: YEAR_AXIS, y: PERSONS_AXIS }),
      rows: fits.flatMap(rowsOf),
      remark: fits.length > 1 ? "The other curves are in grey." : "",
    };
  },
};
