// Keeps the page in step with the station.
import { drawCalls, drawReach } from "./calls.js";
import { drawCap } from "./cap.js";
import { $, clockTime, draw, element, onSubmit, refreshPicture, request, send } from "./page.js";
import { canRing, ring } from "./ring.js";
import { drawRoom } from "./room.js";
import { drawActivities, namingForm } from "./teach.js";
import { drawMessage } from "./words.js";

const STATES = { fault: "Not working", asking: "Answering", confirming: "Confirming" };
const OFFLINE_RING_MS = 20000; // longer than a restart
let tab = "now";
let timer;
let answeredAt = Date.now();
let hasFailed = false;

function show(name) {
  tab = name;
  for (const each of document.querySelectorAll("nav button")) {
    each.setAttribute("aria-current", each.dataset.tab === tab);
    $(each.dataset.tab).hidden = each.dataset.tab !== tab;
  }
  poll();
}

function historyCard(entry) {
  const closed = { acknowledged: `${entry.arrived ? "attended" : "answered"}${entry.by ? ` by ${entry.by}` : ""}`, resolved: "over" }[entry.state];
  const text = entry.type === "alert" ? `${entry.name}: ${closed ?? (entry.repeats ? "called again" : "alert raised")}` : entry.question ? `${entry.question} ${entry.name}` : entry.picture ? entry.name : entry.text ? `Said: ${entry.text}` : `Chose ${entry.name}`;
  const card = element("div", { className: `card ${entry.type !== "alert" ? "skip" : closed ? "pass" : "fail"}` }, element("small", {}, clockTime(entry.time)), element("p", {}, text));
  if (entry.picture) card.append(element("img", { className: "picture", loading: "lazy", alt: entry.name, src: `api/result?name=${encodeURIComponent(entry.picture)}` }));
  if (entry.activity === "point") card.append(namingForm(entry.picture));
  return card;
}

async function render(state) {
  const alerts = state.alerts ?? [];
  drawCalls(state);
  drawReach(state);
  document.title = state.most_pressing ? `${state.most_pressing.name}! ${state.station}` : state.station;
  $("station").textContent = state.station;
  $("state").textContent = STATES[state.state] ?? (state.state ?? "starting").replace(/^./, (first) => first.toUpperCase());
  $("pause").disabled = state.state === "paused";
  $("resume").disabled = state.state === "choosing";
  if (!$("gentle").disabled) $("gentle").checked = state.pace === "gentle";
  $("calibration").textContent = state.calibration ?? (state.calibrated ? "" : "There is no calibration yet.");
  const faults = Object.entries(state.devices ?? {}).filter(([part, { ok }]) => !ok && !alerts.some(({ label }) => label === part));
  draw("faults", faults, () => faults.map(([, { advice }]) => element("p", { className: "problem" }, advice)));
  if (tab === "now") refreshPicture($("screen"), "screen.jpg");
  drawActivities(state);
  drawMessage(state);
  if (tab === "cap") drawCap(state.electrodes);
  if (tab === "room") drawRoom(state);
  const { answer } = state;
  $("answer").textContent = answer ? `${clockTime(answer.time)}. ${answer.question} ${answer.name}.` : "";
  if (tab === "past") {
    const { history } = await request("history").catch(() => ({}));
    if (history) draw("history", history, () => (history.length ? history.map(historyCard) : [element("p", { className: "quiet" }, "Nothing yet.")]));
  }
}

// Only a failed request means that the station is away. Any other error is the page's own, and shows as such.
async function poll() {
  clearTimeout(timer);
  timer = setTimeout(poll, 6000);
  let status = 200;
  const state = await request(`state?ringing=${Number(canRing() && !hasFailed)}`).catch((error) => void (status = error.status ?? 0));
  answeredAt = status ? Date.now() : answeredAt;
  $("offline").hidden = status === 200 || status === 401;
  $("login").hidden = status !== 401;
  if (status === 200 || status === 401) document.querySelector("main").hidden = status === 401;
  if (status !== 200) $("state").textContent = status === 401 ? "Locked" : "No answer";
  clearTimeout(timer);
  timer = setTimeout(poll, 800);
  hasFailed = true;
  ring(state ? state.alerts?.some(({ urgent }) => urgent) : Date.now() - answeredAt > OFFLINE_RING_MS);
  if (state) await render(state);
  hasFailed = false;
  window.beckonAlive();
}

for (const each of document.querySelectorAll("nav button")) each.onclick = () => show(each.dataset.tab);
$("name").value = localStorage.getItem("name") ?? "";
$("name").oninput = () => localStorage.setItem("name", $("name").value);
$("pause").onclick = () => send("command/pause", {}, "Paused. The patient can still call for help.");
$("resume").onclick = () => send("command/resume", {}, "Resumed.");
$("gentle").onchange = async () => {
  $("gentle").disabled = true;
  await send("pace", { pace: $("gentle").checked ? "gentle" : "personal" }, "The pace is changed.");
  $("gentle").disabled = false;
};
$("calibrate").onclick = () => confirm("Calibrate now? It takes three to six minutes.") && send("command/calibrate", {}, "The calibration begins.");
onSubmit("ask", async () => (await send("command/ask", { question: $("question").value, words: $("in-words").checked }, "The patient is being asked.")) && $("ask").reset());
onSubmit("login", async () => (await send("login", { password: $("password").value })) && ($("login").reset(), poll()));
$("selftest").onclick = async () => {
  $("selftest").disabled = true;
  $("checks").replaceChildren(element("p", {}, "Testing..."));
  const { checks } = (await send("selftest", {}, "", 60)) ?? { checks: [] };
  const order = ["fail", "warn", "pass", "skip"];
  $("checks").replaceChildren(...checks.sort((a, b) => order.indexOf(a.status) - order.indexOf(b.status)).map((check) =>
    element("div", { className: `card ${check.status}` },
      element("b", {}, `${check.part}, ${check.name}: ${check.status}`),
      element("p", {}, check.measured, check.limit ? `; limit: ${check.limit}` : ""),
      element("small", {}, check.advice))));
  $("selftest").disabled = false;
};
$("tone").onclick = async () => {
  $("heard-advice").textContent = "";
  $("heard").hidden = !(await send("tone", {}));
};
for (const [id, advice] of [["heard-yes", "The alarm works."], ["heard-no", "The alarm would not be heard. Check the speaker's power and volume, and speech.output in the settings."]]) {
  $(id).onclick = () => (($("heard").hidden = true), ($("heard-advice").textContent = advice));
}
show("now");
