// The overview's two charts. A population has `identity`, `label`, `stem` and `rows`.
"use strict";

function compareChart(chosen, measure) {
  const { column, label, balance, scale } = measure;
  const firstForecasts = chosen.map((one) => one.rows.find((row) => row.forecast)?.year);
  // Shading would mislead unless all the forecasts start together.
  const shared = new Set(firstForecasts).size === 1;
  const draw = lineChart({
    series: chosen.map((one) => ({
      name: one.label,
      colour: one.colour,
      points: throughTime(one.rows, column, scale),
    })),
    x: YEAR_AXIS,
    y: { ...measureAxis(measure), include: measure.digits ? [] : [0] },
    balance: isNumber(balance)
      ? { value: balance, name: column === "nrr" ? "Replacement" : "No change" }
      : undefined,
    forecastFrom: shared ? firstForecasts[0] : undefined,
    named: true,
  });
  const lacking = chosen.filter((one) => !one.rows.some((row) => isNumber(row[column])));
  const remarks = [
    chosen.some((one) => one.rows[0].publisher_estimate) &&
      "The figures rest on the publisher's estimates.",
    firstForecasts.some(isNumber) && "Dashed lines are the publisher's forecast.",
    lacking.length && `No figure for ${lacking.map((one) => one.label).join(", ")}.`,
  ];
  return {
    draw,
    title: label,
    remark: remarks.filter(Boolean).join(" "),
    rows: chosen.flatMap((one) =>
      one.rows.map((row) => ({ ...one.identity, ...pick(row, [...PERIOD_COLUMNS, column]) })),
    ),
  };
}

function contourChart(populations, chosen) {
  const dots = populations
    .map((one) => ({
      ...one,
      chosen: chosen.includes(one),
      row: one.rows.findLast((row) => !row.forecast && row.e0_female && row.tfr),
    }))
    .filter((dot) => dot.row)
    .sort((a, b) => a.row.e0_female - b.row.e0_female);
  const [shortest, longest] = extent(dots.map((dot) => dot.row.e0_female));
  const [fewest, most] = extent(dots.map((dot) => dot.row.tfr));
  const edges = extent(DATA.contours[0].e0_female);
  const xAxis = {
    title: "Women's life expectancy at birth, years",
    style: Style.whole,
    tight: true,
    values: [
      shortest - 1,
      longest + 1,
      Math.max(edges[0], shortest - 8),
      Math.min(edges[1], longest + 4),
    ],
  };
  const yAxis = {
    title: "Children per woman, log scale",
    style: Style.significant,
    log: true,
    ticks: [0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 8, 12],
    values: [fewest / 1.15, most * 1.15, 1.4, 3.2],
  };

  function draw(width) {
    const chart = frame(width, xAxis, yAxis, { rightMargin: 40, grid: false });
    const { root, box } = chart;
    root.append(
      label(width, box.top - 14, "Growth per year", "end"),
      ...DATA.contours.flatMap((line) => drawContour(chart, line)),
    );
    const placed = dots.map((dot) => ({
      ...dot,
      name: dot.label,
      x: chart.x(dot.row.e0_female),
      y: chart.y(dot.row.tfr),
    }));
    for (const { x, y, chosen, colour } of [...placed].sort((a, b) => a.chosen - b.chosen)) {
      const look = chosen
        ? { r: 5, fill: colour, stroke: "#fff" }
        : { r: 3, fill: Ink.muted, opacity: 0.45 };
      root.append(svg("circle", { cx: x, cy: y, ...look }));
    }
    root.append(
      ...pointLabels(
        placed.filter((dot) => dot.chosen),
        box,
      ),
    );
    return { root, box, along: "both", probes: placed.map(dotProbe) };
  }

  const columns = [...PERIOD_COLUMNS, "e0_female", "tfr", "r_lotka"];
  const absent = populations.length - dots.length;
  return {
    draw,
    rows: dots.map((dot) => ({ ...dot.identity, ...pick(dot.row, columns) })),
    remark: absent
      ? `Left out, for want of a year with both figures: ${absent} of ${populations.length} populations.`
      : "",
  };
}

/** A contour, with its rate in the margin if it reaches the right edge. */
function drawContour({ x, y, box }, contour) {
  const points = rowsOf(contour)
    .filter((row) => isNumber(row.tfr))
    .map((row) => [x(row.e0_female), y(row.tfr)]);
  const zero = contour.r_lotka === 0;
  const layer = clipped(box, 0);
  layer.append(
    svg("path", {
      d: pathThrough(points),
      ...strokeOf({ colour: zero ? Ink.text : Ink.faint, weight: zero ? 1.5 : 1 }),
    }),
  );
  const end = (points.find(([at]) => at >= box.right) ?? points.at(-1))?.[1];
  if (!(end > box.top && end < box.bottom)) return [layer];
  const text = Style.percent(0, "exceptZero").text(contour.r_lotka);
  return [
    layer,
    label(
      box.right + 6,
      end + 4,
      text,
      "start",
      zero ? { fill: Ink.text, "font-weight": "bold" } : {},
    ),
  ];
}

function dotProbe({ x, y, label, stem, row }) {
  const items = [
    { name: "Children per woman", style: Style.fixed(2), value: row.tfr },
    { name: "Life expectancy", style: Style.fixed(1), value: row.e0_female },
    { name: "Intrinsic growth", style: growthStyle, value: row.r_lotka },
  ];
  return {
    x,
    y,
    title: `${label}, ${periodLabel(row)}${row.basis && `, ${row.basis}`}`,
    items: items.filter((item) => isNumber(item.value)),
    href: `countries/${stem}.html`,
  };
}
