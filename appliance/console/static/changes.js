// What anyone has changed lately, each with a way back.
import { card } from "./live.js";
import { button, clockTime, draw, element, row, send, t } from "./page.js";

const line = ({ id, time, by, what, can_be_undone }) =>
  row(element("span", { className: "stack" }, what.join(" "), element("small", {}, [clockTime(time), by].filter(Boolean).join(", "))),
    ...(can_be_undone ? [button(t("Undo it"), () => send("undo", { id }, t("Undone."), 5, false))] : []));

card(({ changes }) => draw("changes", changes, () => (changes.length ? changes.map(line) : [element("p", { className: "quiet" }, t("Nothing since the station started."))])));
