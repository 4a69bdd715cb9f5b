// Scales, axes and legends.
"use strict";

function extent(values) {
  const known = values.filter(isNumber);
  return [known.reduce((a, b) => Math.min(a, b)), known.reduce((a, b) => Math.max(a, b))];
}

function scale([low, high], [start, end], log = false) {
  const f = log ? Math.log : (value) => value;
  return (value) => start + ((end - start) * (f(value) - f(low))) / (f(high) - f(low));
}

/**
 * About `count` round ticks over `values`, and a domain that holds the values. The domain ends
 * on ticks unless the axis is `tight`. A logarithmic axis ticks at powers of ten.
 */
function ticksOver(values, count, { style, log, tight, ticks: given }) {
  let [low, high] = extent(values);
  if (low === high) {
    const room = style.leastStep ?? (Math.abs(low) / 10 || 1);
    [low, high] = [low === 0 ? 0 : low - room, high + room];
  }
  const write = (ticks, digits) =>
    ticks.map((value) => ({ value, text: style.tick(value, digits) }));
  if (given)
    return { domain: [low, high], ticks: write(given.filter((t) => t >= low && t <= high)) };

  const multiples = (from, to) => Array.from({ length: to - from + 1 }, (_, i) => from + i || 0);
  if (log) {
    const powers = multiples(Math.floor(Math.log10(low)), Math.ceil(Math.log10(high)));
    const ticks = powers.map((power) => 10 ** power);
    return { domain: extent(ticks), ticks: write(ticks) };
  }
  const rough = Math.max((high - low) / count, style.leastStep ?? 0);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.85);
  const [first, last] = tight
    ? [Math.ceil(low / step - 1e-9), Math.floor(high / step + 1e-9)]
    : [Math.floor(low / step + 1e-9), Math.ceil(high / step - 1e-9)];
  const ticks = multiples(first, last).map((multiple) => multiple * step);
  const digits = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  return { domain: tight ? [low, high] : extent(ticks), ticks: write(ticks, digits) };
}

/** A stroke in the manner of a series. */
function strokeOf({ colour, weight = 2, dash }) {
  return {
    fill: "none",
    stroke: colour,
    "stroke-width": weight,
    "stroke-dasharray": dash,
    "stroke-linejoin": "round",
  };
}

/** Keys that flow in rows across the top. An item is a line unless it is an `area` or `dots`. */
function legend(items, width) {
  const group = svg("g");
  let [x, y] = [0, 9];
  for (const item of items) {
    const name = shorten(item.name, width - 26);
    const length = 24 + textWidth(name);
    if (x && x + length > width) [x, y] = [0, y + 18];
    let key = svg("path", {
      d: pathThrough([
        [x, y],
        [x + 18, y],
      ]),
      ...strokeOf(item),
    });
    if (item.area) key = svg("rect", { x, y: y - 5, width: 18, height: 10, fill: item.colour });
    if (item.dots) key = svg("circle", { cx: x + 9, cy: y, r: 3, fill: item.colour });
    group.append(key, label(x + 24, y + 4, name, "start", { fill: Ink.text }));
    x += length + 14;
  }
  return { group, height: items.length ? y + 13 : 0 };
}

const chartHeight = (width) => Math.round(Math.min(420, Math.max(290, width * 0.62)));

/**
 * An empty chart: legend, gridlines, ticks and the unit of each axis. An axis has `title`,
 * `style` and the `values` that it must hold. Returns the SVG, its scales and its plot's `box`.
 */
function frame(width, xAxis, yAxis, { keys = [], rightMargin = 14, grid = true }) {
  const top = legend(keys, width);
  const height = Math.max(chartHeight(width), top.height + 250);
  const rows = ticksOver(yAxis.values, (height - top.height) / 58, yAxis);
  const left = Math.max(18, ...rows.ticks.map((tick) => textWidth(tick.text))) + 9;
  const box = { left, right: width - rightMargin, top: top.height + 28, bottom: height - 40 };
  const columns = ticksOver(xAxis.values, Math.min(10, (box.right - left) / 56), xAxis);
  const x = scale(columns.domain, [box.left, box.right]);
  const y = scale(rows.domain, [box.bottom, box.top], yAxis.log);

  const backdrop = svg("g");
  const root = canvas(width, height, top.group, backdrop);
  for (const { value, text } of rows.ticks) {
    root.append(
      rule(
        box.left,
        y(value),
        grid ? box.right : box.left + 5,
        y(value),
        grid ? Ink.grid : Ink.faint,
      ),
      label(box.left - 7, y(value) + 4, text, "end"),
    );
  }
  for (const { value, text } of columns.ticks) {
    const middle = Math.min(x(value), width - textWidth(text) / 2);
    root.append(
      rule(x(value), box.bottom, x(value), box.bottom + 4, Ink.faint),
      label(middle, box.bottom + 17, text, "middle"),
    );
  }
  root.append(
    rule(box.left, box.bottom, box.right, box.bottom, Ink.faint),
    label(0, box.top - 14, yAxis.title),
    label((box.left + box.right) / 2, height - 5, xAxis.title, "middle"),
  );
  return { root, backdrop, x, y, box };
}

/** A layer that cuts off whatever leaves the box. */
function clipped({ left, right, top, bottom }, margin = 4) {
  const [x, y] = [left - margin, top - margin];
  const [width, height] = [right - left + 2 * margin, bottom - top + 2 * margin];
  return svg("svg", { x, y, width, height, viewBox: `${x} ${y} ${width} ${height}` });
}

/** Labels beside their points, each on the first side where it is inside the box and alone. */
function pointLabels(points, box) {
  const taken = points.map(({ x, y }) => ({
    left: x - 4,
    right: x + 4,
    top: y - 4,
    bottom: y + 4,
  }));
  const meet = (a, b) =>
    a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  return points.map(({ x, y, name }) => {
    const text = shorten(name, (box.right - box.left) * 0.6);
    const width = textWidth(text);
    const spot = [4, -16, 18, -30]
      .flatMap((dy) => [6, -6 - width, -width / 2].map((dx) => [x + dx, y + dy]))
      .map(([left, top]) => ({ left, top, right: left + width, bottom: top + 13 }))
      .filter((s) => s.left >= box.left && s.right <= box.right + 8)
      .filter((s) => s.top >= box.top - 10 && s.bottom <= box.bottom)
      .find((s) => !taken.some((other) => meet(s, other)));
    if (!spot) return "";
    taken.push(spot);
    return label(spot.left, spot.bottom - 3, text, "start", { fill: Ink.text, ...HALO });
  });
}
