// A country's charts of one period. Each takes the row of the chosen period.
"use strict";

const AGE_AXIS = { title: "Age, years", style: Style.whole };
const OBSERVED = "#c5d0db";
const FORECAST_AREA = "#efe0b9";

const inPeriod = (table, now) => rowsByAge(DATA[table], (schedule) => schedule.year === now.year);
const middleAge = ({ age, age_width }) => (age_width > 1 ? age + age_width / 2 : age);

/** The least and greatest figure above zero in any period, so that an axis stays still. */
function overAllPeriods(values) {
  const known = values.filter((value) => value > 0);
  return known.length ? extent(known) : [];
}

const perYearOfAge = (row) =>
  row.net_maternity === null ? null : row.net_maternity / (row.age_width ?? 1);
const MATERNITY_RANGE = overAllPeriods(rowsByAge(DATA.fertility, () => true).map(perYearOfAge));
const ASFR_RANGE = overAllPeriods(columnOf(DATA.fertility, "asfr"));
const MORTALITY_AXIS = {
  title: "Deaths per person-year, log scale",
  style: Style.significant,
  log: true,
  include: overAllPeriods(columnOf(DATA.life_tables, "mx")),
};

function periodChart(now, draw, rows, remark) {
  const when = periodLabel(now) + (now.basis && ` (${now.basis})`);
  return {
    draw,
    when,
    remark,
    rows: rows.map((row) => ({ ...pick(now, PERIOD_COLUMNS), ...row })),
  };
}

/** One column of the life tables, with a line for each sex. */
function lifeTableChart(now, column, y, place) {
  const rows = inPeriod("life_tables", now);
  const series = Object.entries(SEX_COLOURS).map(([sex, colour]) => ({
    name: SEX_NAMES[sex],
    colour,
    points: rows
      .filter((row) => row.sex === sex)
      .map((row) => ({ ...place(row), y: row[column], forecast: now.forecast })),
  }));
  const draw = lineChart({ series, x: { ...AGE_AXIS, include: [0] }, y, keyed: true });
  return periodChart(
    now,
    draw,
    rows.map((row) => pick(row, ["sex", "age", "age_width", column])),
  );
}

/** One column of the fertility table, by mother's age. */
function mothersChart(now, column, height, y) {
  const rows = inPeriod("fertility", now);
  const points = rows.map((row) => ({
    x: middleAge(row),
    span: row.age_width > 1 ? [row.age, row.age + row.age_width] : undefined,
    y: height(row),
    label: `Age ${ageLabel(row)}`,
    forecast: now.forecast,
  }));
  const draw = lineChart({
    series: [{ name: y.title, colour: Colour.blue, filled: true, points }],
    x: { ...AGE_AXIS, title: "Mother's age, years" },
    y,
  });
  return periodChart(
    now,
    draw,
    rows.map((row) => pick(row, ["age", "age_width", column])),
  );
}

/** A function that gives one column of these rows as a pyramid's groups. */
const groupsOf = (rows) => (column) => rows.map((row) => ({ ...row, value: row[column] }));

/** A period's population as a pyramid's ground, named for what it is. */
function stockLayer(now, groups) {
  const kind = now.forecast ? "Forecast" : now.population_estimated ? "Estimated" : PAST_NAME;
  const colour = now.forecast ? FORECAST_AREA : OBSERVED;
  return { name: `${kind}, ${stockYear(now)}`, colour, area: true, groups };
}

function openGroupRemark(rows) {
  const open = rows.find((row) => !row.age_width && row.age < 100);
  return open
    ? `Ages ${ageLabel(open)} are drawn as if spread to ${open.age + drawnWidth(open)}.`
    : "";
}

const PERIOD_CHARTS = {
  survival: (now) =>
    lifeTableChart(
      now,
      "lx",
      { title: "Survivors of 100,000 births", style: Style.persons, include: [0] },
      (row) => ({
        x: row.age,
        label: `Age ${row.age}`,
      }),
    ),

  mortality: (now) =>
    lifeTableChart(now, "mx", MORTALITY_AXIS, (row) => ({
      x: middleAge(row),
      label: `Age ${ageLabel(row)}`,
    })),

  asfr: (now) =>
    mothersChart(now, "asfr", (row) => (isNumber(row.asfr) ? 1000 * row.asfr : null), {
      title: "Births per 1,000 women",
      style: Style.fixed(1),
      include: [0, ...ASFR_RANGE.map((rate) => 1000 * rate)],
    }),

  maternity: (now) =>
    mothersChart(now, "net_maternity", perYearOfAge, {
      title: "Daughters per newborn girl, per year of age",
      style: Style.fixed(4),
      include: [0, ...MATERNITY_RANGE],
    }),

  equivalent(now) {
    const rows = inPeriod("stable", now);
    const groups = groupsOf(rows);
    const layers = [
      stockLayer(now, groups("observed")),
      {
        name: "Stable equivalent",
        colour: Colour.blue,
        weight: 2.2,
        groups: groups("stable_equivalent"),
      },
    ];
    const known = rows.some((row) => isNumber(row.stable_equivalent));
    return periodChart(
      now,
      known
        ? pyramidChart({ layers, title: "Persons per year of age", style: Style.persons })
        : null,
      rows.map((row) => pick(row, ["sex", "age", "age_width", "observed", "stable_equivalent"])),
      openGroupRemark(rows),
    );
  },

  pyramid(now) {
    const rows = inPeriod("stable", now);
    // One missing count leaves the total unknown, and with it every share.
    const complete = rows.every((row) => isNumber(row.observed));
    const total = rows.reduce((sum, row) => sum + row.observed, 0);
    for (const row of rows) row.observed_share = complete && total ? row.observed / total : null;
    const groups = groupsOf(rows);
    const sexes = new Set(rows.map((row) => row.sex));
    const dash = now.forecast ? FORECAST_DASH : undefined;
    const draw = pyramidChart({
      layers: [
        stockLayer(now, groups("observed_share")),
        { name: "Stable", colour: Colour.blue, weight: 2.2, dash, groups: groups("stable_share") },
        {
          name: "Stationary",
          colour: Colour.red,
          weight: 1.4,
          dash,
          groups: groups("stationary_share"),
        },
      ],
      title: `Share of ${sexes.size === 1 ? SEX_NAMES[rows[0].sex].toLowerCase() : "the population"}, per year of age`,
      style: Style.percent(2),
    });
    const remarks = [
      !complete && "The observed pyramid is left out: the population is not known at every age.",
      !rows.some((row) => isNumber(row.stable_share)) &&
        "The stable one is left out: there is no intrinsic growth rate.",
      openGroupRemark(rows),
    ];
    return periodChart(now, draw, rows, remarks.filter(Boolean).join(" "));
  },

  // Sauvy (1934): factors α on fertility and β on cumulative mortality give replacement where
  // 1/α = GRR − β(GRR − NRR).
  sauvy(now) {
    const { grr, nrr, sauvy_fertility_factor: alpha, sauvy_mortality_factor: beta } = now;
    if (!isNumber(alpha) || !isNumber(grr)) return periodChart(now, null, []);
    // The curve stops where α has doubled, short of its asymptote.
    const reach = Math.min(2, 1 + nrr / (2 * Math.max(grr - nrr, 1e-9)));
    const rows = Array.from({ length: 41 }, (_, i) => (reach * i) / 40).map((mortality_factor) => ({
      mortality_factor,
      fertility_factor: 1 / (grr - mortality_factor * (grr - nrr)),
    }));
    const factor = Style.fixed(2);
    const points = rows.map((row) => ({
      x: row.mortality_factor,
      y: row.fertility_factor,
      label: `Mortality × ${factor.text(row.mortality_factor)}`,
      forecast: now.forecast,
    }));
    const marks = [
      { x: 1, y: 1, name: "No change" },
      { x: 1, y: alpha, name: "Fertility alone" },
    ];
    const feasible = now.sauvy_mortality_feasible && isNumber(beta);
    if (feasible && beta <= reach) marks.push({ x: beta, y: 1, name: "Mortality alone" });
    const draw = lineChart({
      series: [{ name: "Exact replacement", colour: Colour.green, weight: 2.5, points }],
      x: { title: "Factor on the risk of dying before motherhood", style: factor },
      y: { title: "Factor on fertility", style: factor, include: NEAR_ONE },
      marks,
      keyed: true,
    });
    const percent = (by) => Style.percent(Math.abs(by - 1) < 0.01 ? 1 : 0).text(Math.abs(by - 1));
    const moved = (by) => `${percent(by)} ${by > 1 ? "higher" : "lower"}`;
    let mortality =
      "Even if no girl or woman died before 50, the present fertility would fall short.";
    if (feasible && beta > reach) mortality = "";
    else if (feasible)
      mortality = `The same would hold if instead the risk of dying young were ${moved(beta)}.`;
    const fertility = `The population would exactly replace itself if fertility were ${moved(alpha)}.`;
    return periodChart(now, draw, rows, `${fertility} ${mortality}`.trim());
  },
};
