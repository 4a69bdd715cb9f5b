// Reading a chart's values by pointer, touch or arrow keys.
"use strict";

/**
 * Probes are places `along` the x axis, the y axis or "both", each with a title and its items.
 * One with `href` opens that page on a click or Enter.
 */
function attachTooltip(plot, { root, box, along, probes }) {
  const tip = html("div", { class: "tooltip", "aria-live": "polite" });
  const cursor = html("div", { class: "cursor" });
  const zoom = () => root.getBoundingClientRect().width / root.viewBox.baseVal.width;
  let current = -1;

  function show(index) {
    current = index;
    const probe = probes[index];
    cursor.hidden = !probe;
    root.style.cursor = probe?.href ? "pointer" : "";
    if (!probe) return tip.replaceChildren();
    tip.replaceChildren(html("b", {}, probe.title), ...probe.items.map(tooltipItem));
    const [left, top, width, height] = {
      x: [probe.x, box.top, 1, box.bottom - box.top],
      y: [box.left, probe.y, box.right - box.left, 1],
      both: [probe.x - 5, probe.y - 5, 10, 10],
    }[along].map((length) => length * zoom());
    cursor.style.cssText = `left:${left}px;top:${top}px;width:${width}px;height:${height}px`;
    const x = left > plot.clientWidth / 2 ? left - tip.offsetWidth - 12 : left + 14;
    const y = top > root.clientHeight / 2 ? top - tip.offsetHeight - 12 : top + 12;
    tip.style.left = `${Math.max(0, Math.min(x, plot.clientWidth - tip.offsetWidth))}px`;
    tip.style.top = `${y}px`;
  }

  function point(event) {
    const corner = root.getBoundingClientRect();
    const [x, y] = [(event.clientX - corner.left) / zoom(), (event.clientY - corner.top) / zoom()];
    const gaps = probes.map((probe) => Math.hypot((probe.x ?? x) - x, (probe.y ?? y) - y));
    const least = Math.min(...gaps);
    show(along === "both" && least > 24 ? -1 : gaps.indexOf(least));
  }

  function press(event) {
    if (event.key === "Enter") return open();
    const last = probes.length - 1;
    const [back, on] = [Math.max(0, current - 1), Math.min(last, current + 1)];
    const moves = {
      ArrowLeft: back,
      ArrowDown: back,
      ArrowRight: on,
      ArrowUp: on,
      Home: 0,
      End: last,
      Escape: -1,
    };
    if (!(event.key in moves)) return;
    event.preventDefault();
    show(moves[event.key]);
  }

  function open() {
    if (probes[current]?.href) location.href = probes[current].href;
  }

  root.setAttribute("tabindex", 0);
  root.addEventListener("pointermove", point);
  root.addEventListener("pointerdown", point);
  // A finger has no hover, so its tap only reads the values.
  root.addEventListener(
    "pointerup",
    (event) => event.pointerType === "mouse" && !event.button && open(),
  );
  root.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && show(-1));
  root.addEventListener("keydown", press);
  root.addEventListener("blur", () => show(-1));
  plot.append(cursor, tip);
}

function tooltipItem({ name, colour, style, value, low, high }) {
  const interval =
    isNumber(low) && isNumber(high) ? `(${style.text(low)} to ${style.text(high)})` : "";
  const swatch = colour && html("i", { style: `background:${colour}` });
  return html("div", {}, swatch, name, html("b", {}, style.text(value)), interval);
}
