// The head map.
import { card } from "./live.js";
import { $, draw, element, shape, t } from "./page.js";

// Rows of the 10-10 system, from the forehead back, as angles around the head's edge.
const ROWS = { fp: 18, af: 36, f: 54, fc: 72, ft: 72, c: 90, t: 90, cp: 108, tp: 108, p: 126, po: 144, o: 162, i: 180 };
const OLD_NAMES = { t3: "t7", t4: "t8", t5: "p7", t6: "p8" };

function position(name) {
  const [, row, column] = (OLD_NAMES[name.toLowerCase()] ?? name.toLowerCase()).match(/^([a-z]+?)(z|\d+)$/) ?? [];
  if (!Object.hasOwn(ROWS, row)) return null;
  const angle = (ROWS[row] * Math.PI) / 180;
  const middle = ((ROWS[row] - 90) / 72) * 84;
  if (column === "z") return [0, middle];
  const out = row === "fp" || row === "o" ? 1 : Math.ceil(column / 2) / 4;
  return [(column % 2 ? -84 : 84) * Math.sin(angle) * out, middle + (-84 * Math.cos(angle) - middle) * out];
}

function drawCap(electrodes) {
  draw("head", electrodes, () => [
    shape("path", { d: "M-14 -103 L0 -122 L14 -103" }),
    shape("circle", { r: 105, class: "skull" }),
    ...electrodes.flatMap(({ name, status }) => {
      const at = position(name);
      const look = status === "good" || status === "mains" ? status : "bad";
      const r = electrodes.length > 21 ? 9 : 14;
      return at ? [shape("circle", { cx: at[0], cy: at[1], r, class: look }), shape("text", { x: at[0], y: at[1] }, name)] : [];
    }),
  ]);
  draw("advice", electrodes, () => {
    const bad = electrodes.filter(({ advice }) => advice);
    const unplaced = electrodes.filter(({ name, advice }) => !advice && !position(name)).map(({ name }) => name);
    const summary = !electrodes.length ? t("No EEG is arriving.") : bad.length ? "" : t("All electrodes are good.");
    return [
      ...bad.map(({ advice }) => element("p", { className: "card fail" }, advice)),
      ...(summary ? [element("p", { className: `card ${electrodes.length ? "pass" : "fail"}` }, summary)] : []),
      ...(unplaced.length ? [element("p", { className: "quiet" }, t("Good, but not on the map: {}", unplaced.join(", ")))] : []),
    ];
  });
}

card(({ electrodes }) => $("cap-map").offsetParent && drawCap(electrodes));
