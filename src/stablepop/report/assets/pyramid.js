// The population pyramid.
"use strict";

const SEX_NAMES = { female: "Women", male: "Men", total: "Both sexes" };

/** An open group has no width of its own: it is drawn up to age 100, and over five years at least. */
const drawnWidth = ({ age, age_width }) => age_width || Math.max(5, 100 - age);

/**
 * Returns a function that draws the pyramid at a width, with men on the left.
 *
 * layers: [{name, colour, groups, area?, dash?}]; an area is filled and the others are outlines
 * groups: [{sex, age, age_width, value}]; a bar's length is its value per year of age, so that
 *         its area is true whatever the group's width
 */
function pyramidChart({ layers, title, style }) {
  const valid = (group) => isNumber(group.value);
  layers = layers.filter((layer) => layer.groups.some(valid));
  const groups = layers.flatMap((layer) => layer.groups.filter(valid));
  if (!groups.length) return null;
  const length = (group) => ((group.sex === "male" ? -1 : 1) * group.value) / drawnWidth(group);
  const reach = 1.04 * extent(groups.map((group) => Math.abs(length(group))))[1];
  const sexes = [...new Set(groups.map((group) => group.sex))];
  const xAxis = {
    title,
    style: { tick: (value, digits) => style.tick(Math.abs(value), digits) },
    tight: true,
    values: [sexes.includes("male") ? -reach : 0, reach],
  };
  const yAxis = {
    title: "Age, years",
    style: Style.whole,
    tight: true,
    values: groups.flatMap((group) => [group.age, group.age + drawnWidth(group)]),
  };

  return (width) => {
    const { root, x, y, box } = frame(width, xAxis, yAxis, { keys: layers });
    const steps = (group) =>
      [group.age, group.age + drawnWidth(group)].map((age) => [x(length(group)), y(age)]);
    for (const layer of layers) {
      for (const sex of sexes) {
        for (const run of unbroken(
          layer.groups.filter((group) => group.sex === sex),
          valid,
        )) {
          const edge = run.flatMap(steps);
          const closed = [[x(0), edge[0][1]], ...edge, [x(0), edge.at(-1)[1]]];
          // Steps would tangle with the bars, so an outline runs through the groups' middles.
          const middles = run.map((group) => [
            x(length(group)),
            y(group.age + drawnWidth(group) / 2),
          ]);
          const outline = [edge[0], ...middles, edge.at(-1)];
          root.append(
            layer.area
              ? svg("path", { d: pathThrough(closed), fill: layer.colour, opacity: 0.9 })
              : svg("path", {
                  class: "line",
                  d: pathThrough(outline),
                  ...strokeOf({ weight: 1.7, ...layer }),
                }),
          );
        }
      }
    }
    root.append(rule(x(0), box.top, x(0), box.bottom, "#fff"));
    for (const sex of sexes) {
      const [at, anchor] = sex === "male" ? [box.left + 6, "start"] : [box.right - 6, "end"];
      root.append(
        label(at, box.top + 14, SEX_NAMES[sex], anchor, { "font-weight": "bold", ...HALO }),
      );
    }

    const probes = new Map();
    for (const { name, colour, groups } of layers) {
      for (const group of groups.filter(valid)) {
        const title = `Age ${ageLabel(group)}`;
        if (!probes.has(title))
          probes.set(title, { y: y(group.age + drawnWidth(group) / 2), title, items: [] });
        const who = SEX_NAMES[group.sex].toLowerCase();
        probes
          .get(title)
          .items.push({ name: `${name}, ${who}`, colour, style, value: group.value });
      }
    }
    return { root, box, along: "y", probes: [...probes.values()].sort((a, b) => b.y - a.y) };
  };
}
