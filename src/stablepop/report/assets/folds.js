// Folded parts that belong on paper are opened for printing.
"use strict";

let openedForPrint = [];

addEventListener("beforeprint", () => {
  openedForPrint.push(...document.querySelectorAll("details.printed:not([open])"));
  for (const fold of openedForPrint) fold.open = true;
});

addEventListener("afterprint", () => {
  for (const fold of openedForPrint) fold.open = false;
  openedForPrint = [];
});
