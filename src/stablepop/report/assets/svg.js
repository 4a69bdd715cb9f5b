// Making elements. Text is only ever set as text, so no name can become markup.
"use strict";

const FONT = "Helvetica, Arial, 'Liberation Sans', sans-serif";
const FONT_SIZE = 12;
const Ink = {
  text: "#1d2733",
  muted: "#5a6573",
  faint: "#b9c1cb",
  grid: "#e6eaef",
  wash: "#f1f3f6",
};

// Okabe and Ito's colours, which colour-blind readers can tell apart.
const Colour = {
  blue: "#0072b2",
  red: "#d55e00",
  green: "#009e73",
  purple: "#cc79a7",
  orange: "#e69f00",
  sky: "#56b4e9",
  black: "#1d2733",
};
const colourAt = (index) => Object.values(Colour)[index % Object.keys(Colour).length];

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) node.setAttribute(name, isNumber(value) ? +value.toFixed(2) : value);
  }
  node.append(...children.flat().filter((child) => child || child === 0));
  return node;
}

const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const canvas = (width, height, ...children) =>
  svg(
    "svg",
    {
      width,
      height,
      viewBox: `0 0 ${width} ${height}`,
      "font-family": FONT,
      "font-size": FONT_SIZE,
    },
    ...children,
  );

const label = (x, y, text, anchor = "start", attributes = {}) =>
  svg("text", { x, y, "text-anchor": anchor, fill: Ink.muted, ...attributes }, text);

/** Attributes that keep a label legible on top of lines. */
const HALO = {
  stroke: "#fff",
  "stroke-width": 3,
  "stroke-linejoin": "round",
  "paint-order": "stroke",
};

const rule = (x1, y1, x2, y2, stroke, attributes = {}) =>
  svg("line", { x1, y1, x2, y2, stroke, ...attributes });

const pathThrough = (points) =>
  points.map(([x, y], i) => `${i ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");

const ruler = document.createElement("canvas").getContext("2d");

function textWidth(text, size = FONT_SIZE, weight = "normal") {
  ruler.font = `${weight} ${size}px ${FONT}`;
  return ruler.measureText(text).width;
}

/** The lines that `text` takes in `width`. */
function wrap(text, width, size, weight) {
  const lines = [];
  for (const word of text.split(/\s+/).filter(Boolean)) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length && textWidth(longer, size, weight) <= width) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}

function shorten(text, width) {
  let short = text;
  for (let end = text.length - 1; end > 0 && textWidth(short) > width; end--) {
    short = `${text.slice(0, end)}…`;
  }
  return short;
}
