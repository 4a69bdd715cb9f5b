// Keeps a <figure> drawn, and a page's state in its address.
"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);
const PRINT_WIDTH = 400;

/**
 * Wires the figure `id` to `build(choose)`, and returns a function that redraws it.
 *
 * `build` returns {draw, rows, when?, remark?, title?}: a function that draws at a width (null if
 * there is nothing to draw), the rows of the CSV, the period shown, and a line for below the plot.
 * It calls `choose(name, options)` for each choice that it offers the reader.
 */
function mountFigure(id, build, { subject, stem }) {
  const figure = document.getElementById(id);
  if (!figure) return () => {};
  const part = (selector) => figure.querySelector(selector);
  const [plot, heading] = [part(".plot"), part("h3").textContent];
  const menus = new Map();
  let chart;
  let drawnAt;

  function choose(name, options, initial = options[0]) {
    if (options.length < 2) return options[0];
    if (!menus.has(name)) {
      menus.set(name, html("select"));
      menus.get(name).addEventListener("change", update);
      part(".controls").append(html("label", {}, `${name} `, menus.get(name)));
    }
    const menu = menus.get(name);
    const chosen = options.find((option) => String(option) === menu.value) ?? initial;
    menu.replaceChildren(...options.map((option) => html("option", { value: option }, option)));
    menu.value = chosen;
    return chosen;
  }

  function paint(width) {
    drawnAt = width;
    if (!chart.draw) {
      const lead = chart.when ? `Left out for ${chart.when}` : "Left out";
      return plot.replaceChildren(
        html("p", { class: "left-out" }, `${lead}: ${figure.dataset.lack}.`),
      );
    }
    const drawing = chart.draw(Math.max(width, 260));
    const description = `${chart.title}. The arrow keys read its values.`;
    plot.replaceChildren(fill(drawing.root, { role: "img", "aria-label": description }, []));
    attachTooltip(plot, drawing);
  }

  function update() {
    chart = build(choose);
    const [title, when] = [chart.title ?? heading, chart.when ? `, ${chart.when}` : ""];
    part("h3").replaceChildren(title, html("span", { class: "when" }, when));
    chart.title = (subject ? `${subject}: ` : "") + title + when;
    chart.note = part(".note").textContent;
    part(".remark").textContent = (chart.draw && chart.remark) || "";
    part(".downloads").hidden = !chart.draw;
    paint(drawnAt ?? plot.clientWidth);
  }

  part(".downloads").addEventListener("click", ({ target }) => {
    const when = chart.when?.match(/\w+/g) ?? [];
    const made = chart.rows.some((row) => row.synthetic) && !stem.includes("synthetic");
    const name = [stem, id, ...when, ...(made ? ["synthetic"] : [])].join("-");
    if (target.dataset.format) download(chart, name, target.dataset.format);
  });
  const refit = () => chart && plot.clientWidth !== drawnAt && paint(plot.clientWidth);
  addEventListener("resize", () => matchMedia("print").matches || refit());
  addEventListener("load", refit);
  figure.closest("details")?.addEventListener("toggle", () => plot.clientWidth && refit());
  const columns = getComputedStyle(figure).gridColumnEnd === "-1" ? 2 : 1;
  addEventListener("beforeprint", () => paint(columns * PRINT_WIDTH));
  addEventListener("afterprint", refit);
  return update;
}

const fromAddress = (name) => new URLSearchParams(location.search).get(name);

let addressTimer;

/** Browsers limit how often the address may change, so a dragged slider waits for a pause. */
function toAddress(state, delay = 0) {
  const write = () =>
    history.replaceState(null, "", `?${new URLSearchParams(state)}${location.hash}`);
  clearTimeout(addressTimer);
  if (delay) addressTimer = setTimeout(write, delay);
  else write();
}
