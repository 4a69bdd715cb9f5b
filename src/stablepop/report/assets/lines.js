// The line chart.
"use strict";

const FORECAST_DASH = "5 3";
const ESTIMATE_DASH = "2 2";

/**
 * Returns a function that draws the chart at a width.
 *
 * series:  [{name, colour, points, weight?, dash?, dots?, filled?, quiet?}]; a quiet one is
 *          background, and has no say in the legend, the axes or the tooltip
 * points:  [{x, y, low?, high?, inner?, forecast?, estimate?, label?, span?}]; a y that is no
 *          number breaks the line, a span [from, to] makes the point a step, and inner is an 80%
 *          band [low, high] inside the 95% one
 * x, y:    {title, style, include?, log?}
 * balance: {value, name}, a level to compare with
 * marker:  an x to point at; forecastFrom: the x from which to shade
 * marks:   [{x, y, name}], points to name
 * named:   put names at the ends of the lines, where they fit
 * keyed:   name even a single line
 */
function lineChart({
  series,
  x,
  y,
  balance,
  marker,
  forecastFrom,
  marks = [],
  named,
  keyed = named,
}) {
  const valid = (point) => isNumber(point.y) && (!y.log || point.y > 0);
  const drawn = series.filter((one) => one.points.some(valid));
  const main = drawn.filter((one) => !one.quiet);
  const points = [...main.flatMap((one) => one.points.filter(valid)), ...marks];
  if (!points.length) return null;
  const xValues = [...points.flatMap((p) => p.span ?? p.x), ...(x.include ?? [])];
  const yValues = [
    ...points.flatMap((p) => [p.y, p.low, p.high]),
    balance?.value,
    ...(y.include ?? []),
  ];
  const [firstX, lastX] = extent(xValues);
  const bands = points.map((p) => p.high - p.low).filter((width) => width > 0);
  const [lowY, highY] = extent(yValues);
  const hairline = bands.every((width) => width < (highY - lowY) / 60);

  return (width) => {
    const ends = main.map((one) => ({ ...one, end: one.points.findLast(valid) }));
    const nameWidth = Math.max(...main.map((one) => textWidth(one.name))) + 20;
    const atEnds =
      named &&
      nameWidth < width / 4 &&
      ends.length < 10 &&
      ends.every((one) => one.end.x === lastX);
    const keys = atEnds || (main.length === 1 && !keyed) ? [] : [...main];
    const fan = points.some((point) => point.inner);
    if (fan) keys.push({ name: "80% band", colour: "#94c4df", area: true });
    if (bands.length) {
      const name = fan ? "95% band" : `95% interval${hairline ? " (within the line)" : ""}`;
      keys.push({ name, colour: "#d1e6f1", area: true });
    }
    if (points.some((point) => point.estimate))
      keys.push({ name: "Partly estimated", colour: Ink.muted, dash: ESTIMATE_DASH });
    const chart = frame(
      width,
      { ...x, tight: true, values: xValues },
      { ...y, values: yValues },
      {
        keys,
        rightMargin: atEnds ? nameWidth : undefined,
      },
    );
    const { root, box } = chart;

    if (forecastFrom < lastX) shadeForecast(chart, chart.x(Math.max(forecastFrom, firstX)));
    if (marker >= firstX && marker <= lastX && firstX < lastX) {
      root.append(
        rule(chart.x(marker), box.top, chart.x(marker), box.bottom, Ink.faint, { class: "marker" }),
      );
    }
    if (balance)
      root.append(
        rule(box.left, chart.y(balance.value), box.right, chart.y(balance.value), Ink.muted),
      );
    const layer = clipped(box);
    for (const one of drawn)
      layer.append(...unbroken(one.points, valid).flatMap((run) => drawRun(chart, one, run)));
    root.append(layer);
    for (const { colour, points } of main) {
      const now = points.find((point) => point.x === marker && valid(point));
      if (now)
        root.append(
          svg("circle", {
            cx: chart.x(now.x),
            cy: chart.y(now.y),
            r: 4,
            fill: colour,
            stroke: "#fff",
          }),
        );
    }
    if (balance) root.append(balanceLabel(chart, balance, points));
    if (atEnds) root.append(...endLabels(chart, ends));

    const placed = marks.map((mark) => ({ ...mark, x: chart.x(mark.x), y: chart.y(mark.y) }));
    root.append(
      ...placed.map((mark) => svg("circle", { cx: mark.x, cy: mark.y, r: 4, fill: Ink.text })),
      ...pointLabels(placed, box),
    );
    return { root, box, along: "x", probes: lineProbes(chart, main, valid, x, y) };
  };
}

/** The runs of consecutive points that are `valid`. */
function unbroken(points, valid) {
  const runs = [[]];
  for (const point of points) valid(point) ? runs.at(-1).push(point) : runs.push([]);
  return runs.filter((run) => run.length);
}

function drawRun({ x, y, box }, series, run) {
  const { colour } = series;
  const at = (part, key = "y") =>
    part.flatMap((point) => (point.span ?? [point.x]).map((at) => [x(at), y(point[key])]));
  const shade = (outline) => svg("path", { d: pathThrough(outline), fill: colour, opacity: 0.18 });
  const shapes = unbroken(run, (point) => isNumber(point.low) && isNumber(point.high)).map(
    (part) =>
      part.length > 1
        ? shade([...at(part, "low"), ...at(part, "high").reverse()])
        : rule(...at(part, "low")[0], ...at(part, "high")[0], colour, {
            "stroke-width": 8,
            opacity: 0.18,
          }),
  );
  if (run.every((point) => point.inner?.every(isNumber))) {
    const edge = (side) => run.map((point) => [x(point.x), y(point.inner[side])]);
    shapes.push(fill(shade([...edge(0), ...edge(1).reverse()]), { opacity: 0.3 }, []));
  }
  if (series.filled)
    shapes.push(shade([[at(run)[0][0], box.bottom], ...at(run), [at(run).at(-1)[0], box.bottom]]));
  if (series.dots || at(run).length === 1) {
    const r = run.length === 1 ? 3 : 2;
    return [...shapes, ...at(run).map(([cx, cy]) => svg("circle", { cx, cy, r, fill: colour }))];
  }
  // Each stretch starts from the point before it, so that the line is continuous.
  const stretches = [];
  run.forEach((point, i) => {
    const own = (point.forecast && FORECAST_DASH) || (point.estimate && ESTIMATE_DASH) || undefined;
    const dash = series.dash ?? own;
    if (i && stretches.at(-1).dash === dash) stretches.at(-1).points.push(point);
    else stretches.push({ dash, points: run.slice(Math.max(0, i - 1), i + 1) });
  });
  const line = ({ dash, points }) =>
    svg("path", { class: "line", d: pathThrough(at(points)), ...strokeOf({ ...series, dash }) });
  return [...shapes, ...stretches.map(line)];
}

function shadeForecast({ backdrop, box }, x) {
  const text = box.right - x > 125 ? "Publisher's forecast" : "Forecast";
  backdrop.append(
    svg("rect", {
      x,
      y: box.top,
      width: box.right - x,
      height: box.bottom - box.top,
      fill: Ink.wash,
    }),
    label(box.right - 5, box.top + 14, text, "end", { "font-style": "italic" }),
  );
}

/** The level's name, at whichever end and side the lines leave most room. */
function balanceLabel({ x, y, box }, { value, name }, points) {
  const width = textWidth(name);
  const spots = [box.left + 4, box.right - width - 4]
    .flatMap((left) => [-5, 14].map((dy) => ({ left, baseline: y(value) + dy })))
    .filter(({ baseline }) => baseline < box.bottom && baseline > box.top + 4);
  const crowd = ({ left, baseline }) =>
    points.filter(
      (p) => Math.abs(x(p.x) - left - width / 2) < width && Math.abs(y(p.y) - baseline + 4) < 14,
    ).length;
  const { left, baseline } = spots.reduce((best, spot) =>
    crowd(spot) < crowd(best) ? spot : best,
  );
  return label(left, baseline, name, "start", HALO);
}

/** Names at the right margin, pushed apart where lines end close together. */
function endLabels({ y, box }, series) {
  const names = series.map((one) => ({ ...one, at: y(one.end.y) })).sort((a, b) => a.at - b.at);
  names.reduce((above, name) => (name.at = Math.max(name.at, above + 14)), -Infinity);
  names.reduceRight((below, name) => (name.at = Math.min(name.at, below - 14)), box.bottom + 12);
  return names.flatMap(({ name, colour, end, at }) => [
    rule(box.right + 4, y(end.y), box.right + 13, at, colour, { "stroke-width": 2 }),
    label(box.right + 17, at + 4, name, "start", { fill: Ink.text }),
  ]);
}

/** What the tooltip says at each x. */
function lineProbes(chart, series, valid, x, y) {
  const probes = new Map();
  for (const { name, colour, points } of series) {
    for (const point of points.filter(valid)) {
      if (!probes.has(point.x)) {
        probes.set(point.x, {
          x: chart.x(point.x),
          title: point.label ?? x.style.text(point.x),
          items: [],
        });
      }
      probes.get(point.x).items.push({
        name,
        colour,
        style: y.style,
        value: point.y,
        low: point.low,
        high: point.high,
      });
    }
  }
  return [...probes.values()].sort((a, b) => a.x - b.x);
}
