// Keeps the page in step with the station.
import { drawCap } from "./cap.js";
import { $, clockTime, draw, element, onSubmit, refreshPicture, request, send } from "./page.js";
import { drawRoom } from "./room.js";
import { drawActivities, namingForm } from "./teach.js";

const STATES = { fault: "Not working", asking: "Answering", confirming: "Confirming" };
let tab = "now";
let timer;

function show(name) {
  tab = name;
  for (const each of document.querySelectorAll("nav button")) {
    each.ariaCurrent = each.dataset.tab === tab;
    $(each.dataset.tab).hidden = each.dataset.tab !== tab;
  }
  poll();
}

function alertCard({ id, name, advice, time, kind, urgent }) {
  const answer = () => send("command/acknowledge", { id, by: $("name").value }, urgent ? "The patient is told that you are coming." : "Noted.");
  return element("div", { className: `card alert ${urgent ? "" : "minor"}` },
    element("h2", {}, name),
    element("p", {}, `${clockTime(time)}. ${advice}`),
    element("button", { onclick: answer }, kind === "need" || urgent ? "I am coming" : "Acknowledge"));
}

function historyCard(entry) {
  const closed = { acknowledged: `answered${entry.by ? ` by ${entry.by}` : ""}`, resolved: "over" }[entry.state];
  const text = entry.type === "alert" ? `${entry.name}: ${closed ?? "alert raised"}` : entry.question ? `${entry.question} ${entry.name}` : entry.picture ? entry.name : `Chose ${entry.name}`;
  const card = element("div", { className: `card ${entry.type !== "alert" ? "skip" : closed ? "pass" : "fail"}` }, element("small", {}, clockTime(entry.time)), element("p", {}, text));
  if (entry.picture) card.append(element("img", { className: "picture", loading: "lazy", alt: entry.name, src: `api/result?name=${encodeURIComponent(entry.picture)}` }));
  if (entry.activity === "point") card.append(namingForm(entry.picture));
  return card;
}

async function render(state) {
  const alerts = state.alerts ?? [];
  document.title = alerts.length ? `${alerts.at(-1).name}! ${state.station}` : state.station;
  $("station").textContent = state.station;
  $("state").textContent = STATES[state.state] ?? (state.state ?? "starting").replace(/^./, (first) => first.toUpperCase());
  $("pause").disabled = state.state === "paused";
  $("resume").disabled = state.state === "choosing";
  if (!$("gentle").disabled) $("gentle").checked = state.pace === "gentle";
  $("calibration").textContent = state.calibration ?? (state.calibrated ? "" : "There is no calibration yet.");
  draw("alerts", alerts, () => {
    if (alerts.length) scrollTo(0, 0);
    return alerts.toSorted((a, b) => (b.kind === "need") - (a.kind === "need")).map(alertCard);
  });
  const faults = Object.entries(state.devices ?? {}).filter(([part, { ok }]) => !ok && !alerts.some(({ label }) => label === part));
  draw("faults", faults, () => faults.map(([, { advice }]) => element("p", { className: "problem" }, advice)));
  if (tab === "now") refreshPicture($("screen"), "screen.jpg");
  drawActivities(state);
  if (tab === "cap") drawCap(state.electrodes);
  if (tab === "room") drawRoom(state);
  const { answer } = state;
  $("answer").textContent = answer ? `${clockTime(answer.time)}. ${answer.question} ${answer.name}.` : "";
  if (tab === "past") {
    const { history } = await request("history");
    draw("history", history, () => (history.length ? history.map(historyCard) : [element("p", { className: "quiet" }, "Nothing yet.")]));
  }
}

async function poll() {
  let status = 200;
  try {
    await render(await request("state"));
  } catch (error) {
    status = error.status;
  }
  $("offline").hidden = status === 200 || status === 401;
  $("login").hidden = status !== 401;
  if (status === 200 || status === 401) document.querySelector("main").hidden = status === 401;
  if (status !== 200) $("state").textContent = status === 401 ? "Locked" : "No answer";
  clearTimeout(timer);
  timer = setTimeout(poll, 800);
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
onSubmit("ask", async () => (await send("command/ask", { question: $("question").value }, "The patient is being asked.")) && $("ask").reset());
onSubmit("login", async () => (await send("login", { password: $("password").value })) && ($("login").reset(), poll()));
$("selftest").onclick = async () => {
  $("selftest").disabled = true;
  $("checks").replaceChildren(element("p", {}, "Testing..."));
  const { checks } = (await send("selftest", {}, "", 60)) ?? { checks: [] };
  const order = ["fail", "warn", "pass", "skip"];
  $("checks").replaceChildren(...checks.toSorted((a, b) => order.indexOf(a.status) - order.indexOf(b.status)).map((check) =>
    element("div", { className: `card ${check.status}` },
      element("b", {}, `${check.part}, ${check.name}: ${check.status}`),
      element("p", {}, check.measured, check.limit ? `; limit: ${check.limit}` : ""),
      element("small", {}, check.advice))));
  $("selftest").disabled = false;
};
show("now");
