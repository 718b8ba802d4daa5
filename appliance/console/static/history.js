// What happened, by day, and the charts of how the patient is doing.
import { card } from "./live.js";
import { $, button, clockTime, draw, element, icon, number, request, shape, t, written } from "./page.js";
import { namingForm } from "./teach.js";
import { erase } from "./words.js";

const TRENDS_MS = 30000;

function capWords({ state, by, until }) {
  if (state !== "off") return by ? t("Cap on again, says {}", by) : t("Cap on again");
  return `${by ? t("Cap taken off by {}.", by) : t("Cap taken off.")} ${until ? t("The patient cannot call until {}.", clockTime(until)) : ""}`;
}

function look({ type, state, call, cancelled }) {
  if (type === "cap_off") return state === "off" ? "warn" : "pass";
  if (type !== "alert") return call ? "fail" : "skip";
  return state === "open" ? "fail" : cancelled ? "warn" : "pass";
}

function words(entry) {
  const { type, name, state, arrived, by, repeats, question, picture, text, call, cancelled } = entry;
  if (type === "cap_off") return capWords(entry);
  if (type !== "alert" && call && text) return t("Called for help: {}", question ? `${question} ${text}` : text);
  if (entry.control) return t("Worked {}", name);
  if (entry.label === "pain_scale") return `${question} ${t("{} of 10", name)}`;
  if (type !== "alert") return question ? `${question} ${name}` : picture ? name : text ? t("Said: {}", text) : t("Chose {}", name);
  if (state === "resolved") return cancelled ? t("{}: taken back by the patient", name) : t("{}: over", name);
  if (state !== "acknowledged") return repeats ? t("{}: called again", name) : t("{}: alert raised", name);
  if (arrived) return by ? t("{}: attended by {}", name, by) : t("{}: attended", name);
  return by ? t("{}: answered by {}", name, by) : t("{}: answered", name);
}

const timeOf = (time) => written(time, { timeStyle: "short" });

function step({ time, state, by, arrived, repeats, cancelled }) {
  const what = state === "open" ? (repeats ? t("Called again") : t("Called")) : state === "resolved" ? (cancelled ? t("Taken back") : t("Over"))
    : arrived ? t("{} came", by || t("Someone")) : t("{} answered", by || t("Someone"));
  return element("li", {}, element("time", {}, timeOf(time)), " ", what);
}

function iconOf({ type, kind, call, picture, question, text }) {
  if (type === "alert") return kind === "need" ? "bell" : kind === "test" ? "phone" : "warning";
  return type === "cap_off" ? "moon" : call ? "bell" : picture ? "photo" : question || text ? "speech" : "check";
}

function entryCard(entry) {
  const told = entry.erased ? { ...entry, name: t("An erased message") } : entry.steps && entry.text ? { ...entry, name: [entry.question, entry.text].filter(Boolean).join(" ") } : entry;
  const body = element("div", {}, element("small", {}, timeOf(entry.time)), element("p", {}, words(told)));
  if (entry.because) body.append(element("small", {}, entry.because));
  if (entry.steps?.length > 1) body.append(element("ol", { className: "steps" }, ...entry.steps.map(step)));
  if (entry.picture) body.append(element("img", { className: "picture", loading: "lazy", alt: entry.name, src: `api/result?name=${encodeURIComponent(entry.picture)}` }));
  if (entry.activity === "point") body.append(namingForm(entry.picture));
  const node = element("div", { className: `card ${look(entry)}` }, icon(iconOf(entry)), body);
  if (entry.text) node.append(button(icon("bin"), () => erase(entry.text), { className: "plain" }));
  node.querySelector(".plain")?.setAttribute("aria-label", t("Erase {}", entry.text));
  return node;
}

function byDay(history) {
  const dates = history.map(({ time }) => written(time, { dateStyle: "full" }));
  return history.flatMap((entry, index) => [...(dates[index] === dates[index - 1] ? [] : [element("h2", {}, dates[index])]), entryCard(entry)]);
}

// Bars, each with its figure. A day with nothing measured has none.
function chart(title, days, valueOf, least) {
  const values = days.map(valueOf);
  const [top, step] = [Math.max(least, ...values), 336 / days.length];
  const noon = (day) => `${day}T12:00`;
  const told = days.flatMap(({ day }, index) => (values[index] == null ? [] : [`${written(noon(day), { dateStyle: "medium" })}: ${number(values[index])}`]));
  const marks = days.flatMap(({ day }, index) => {
    const [x, height] = [step * (index + 0.5), (60 * values[index]) / top];
    const date = shape("text", { x, y: 92, class: "date" }, String(Number(day.slice(8))));
    if (values[index] == null) return [date];
    return [date, shape("rect", { x: x - 0.36 * step, width: 0.72 * step, y: 78 - height, height, rx: 2 }), shape("text", { x, y: 74 - height }, number(values[index]))];
  });
  const picture = shape("svg", { class: "chart", viewBox: "0 0 336 96", role: "img", "aria-label": [title, ...told].join(". ") }, shape("path", { d: "M0 78.5H336" }), ...marks);
  return element("figure", {}, element("figcaption", {}, title), picture);
}

const charts = (days) => [
  element("small", {}, [days[0], days[days.length - 1]].map(({ day }) => written(`${day}T12:00`, { dateStyle: "medium" })).join(" – ")),
  chart(t("Seconds a wish"), days, ({ seconds }) => seconds && Math.round(seconds), 10),
  chart(t("Wishes granted"), days, ({ wishes, signal }) => (signal == null ? null : wishes), 5),
  chart(t("Give-ups"), days, (day) => day.give_ups, 5),
  chart(t("Time with every electrode good, in %"), days, ({ signal }) => signal && Math.round(100 * signal), 100),
  element("small", {}, t("Seconds count from the first sign of a wish in the EEG. A give-up is a sign of a wish that came to nothing. Both are estimates. If they rise for days, calibrate again.")),
];

let [fetched, trendsAt] = [null, 0];

async function drawHistory({ history_revision: revision }) {
  if (!$("past").offsetParent) return void (fetched = null);
  if (revision === fetched && Date.now() - trendsAt < TRENDS_MS) return;
  [fetched, trendsAt] = [revision, Date.now()];
  const [{ cards }, { days }] = await Promise.all(["history", "trends"].map((path) => request(path).catch(() => ((fetched = null), {}))));
  if (cards) draw("history", cards, () => (cards.length ? byDay(cards) : [element("p", { className: "quiet" }, t("Nothing yet."))]));
  if (days) draw("trends", days, charts);
}

$("doing").open = matchMedia("(min-width: 48rem)").matches; // on a phone the charts would push the day out of sight
card(drawHistory);
