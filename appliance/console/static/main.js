// Keeps the page in step with the station.
import { drawCalls, drawReach } from "./calls.js";
import { drawCap } from "./cap.js";
import { drawDay } from "./day.js";
import { drawGuide, handleGuide } from "./guide.js";
import { drawHistory } from "./history.js";
import { drawLock, drawLogin, handleLogins, hasBeenIn } from "./login.js";
import { $, clockTime, draw, element, keepName, myName, onSubmit, refreshPicture, request, send, t } from "./page.js";
import { drawPhones } from "./phones.js";
import { followRestart, isRestarting } from "./restart.js";
import { canRing, ring } from "./ring.js";
import { drawRoom } from "./room.js";
import "./selftest.js";
import { loadSettings } from "./settings.js";
import { drawActivities } from "./teach.js";
import { drawMessage } from "./words.js";

const STATES = {
  starting: t("Starting"), setting_up: t("Being set up"), choosing: t("Choosing"), confirming: t("Confirming"), asking: t("Answering"),
  resting: t("Resting"), paused: t("Paused"), calibrating: t("Calibrating"), checking: t("Checking"), spelling: t("Spelling"),
  pointing: t("Pointing"), finding: t("Finding"), drawing: t("Drawing"), cap_off: t("Cap off"), fault: t("Not working"), stopped: t("Stopped"),
};
const TONES = { fault: "bad", stopped: "bad", cap_off: "dark", paused: "wary", starting: "wary", setting_up: "wary" };
const OFFLINE_RING_MS = 20000; // longer than a restart
let tab = "now";
let timer;
let answeredAt = Date.now();
let hasFailed = false;
let isCalling = false; // when the station last answered

function show(name) {
  tab = name;
  sessionStorage.setItem("tab", tab);
  if (tab === "setup") loadSettings();
  for (const each of document.querySelectorAll("nav button")) {
    each.setAttribute("aria-current", each.dataset.tab === tab);
    $(each.dataset.tab).hidden = each.dataset.tab !== tab;
  }
  poll();
}

function showState(text, tone = "") {
  Object.assign($("state"), { textContent: text, className: `chip ${tone}` });
}

async function render(state) {
  if (state.language !== document.documentElement.lang) return location.reload();
  const alerts = state.alerts ?? [];
  drawCalls(state);
  drawReach(state);
  drawPhones(state);
  drawGuide(state);
  drawDay(state);
  document.title = state.most_pressing ? `${state.most_pressing.name}! ${state.station}` : state.station;
  $("station").textContent = state.station;
  showState(STATES[state.state ?? "starting"] ?? state.state, TONES[state.state ?? "starting"]);
  $("pause").disabled = ["paused", "cap_off"].includes(state.state);
  $("resume").disabled = state.state === "choosing";
  if (!$("gentle").disabled) $("gentle").checked = state.pace === "gentle";
  const faults = Object.entries(state.devices ?? {}).filter(([part, { ok }]) => !ok && !alerts.some(({ label }) => label === part));
  draw("faults", faults, () => faults.map(([, { advice }]) => element("p", { className: "problem" }, advice)));
  if ($("screen").offsetParent) refreshPicture($("screen"), "screen.jpg");
  drawActivities(state);
  $("nurse-card").hidden = !state.nurse_call;
  drawMessage(state);
  if ($("cap-map").offsetParent) drawCap(state.electrodes);
  if (tab === "room") drawRoom(state);
  const { answer } = state;
  $("answer").textContent = answer ? `${clockTime(answer.time)}. ${answer.question} ${answer.name}.` : "";
  $("answer-advice").textContent = answer?.advice ?? "";
  $("in-words").disabled = !state.can.includes("spell");
  if ($("in-words").disabled) $("in-words").checked = false;
  if (tab === "past") await drawHistory();
}

// Only a failed request means that the station is away. Any other error is the page's own, and shows as such.
async function poll() {
  clearTimeout(timer);
  timer = setTimeout(poll, 6000);
  let refusal = null;
  const state = await request(`state?ringing=${Number(canRing() && !hasFailed)}`).catch((error) => void (refusal = error));
  const isLocked = refusal?.status === 401;
  const isAway = !state && !isLocked;
  clearTimeout(timer);
  timer = setTimeout(poll, 800);
  hasFailed = true;
  if (!isAway) {
    [answeredAt, isCalling] = [Date.now(), state?.alerts?.some(({ urgent }) => urgent)];
    followRestart(state ?? {});
    $("console").hidden = isLocked;
    const above = $(isLocked ? "locked" : "reach"); // never above the calls, which would move as it goes
    if (above.nextElementSibling !== $("mute")) above.after($("mute"));
  }
  $("offline").hidden = !isAway || isRestarting();
  $("restarting").hidden = !isRestarting();
  if (state) drawLogin(state);
  else if (isLocked) showState(t("Locked"), hasBeenIn() ? "bad" : "wary");
  else showState(...(isRestarting() ? [t("Starting"), "wary"] : [t("No answer"), "bad"]));
  const isLost = isAway && !isRestarting() && Date.now() - answeredAt > OFFLINE_RING_MS;
  ring(hasBeenIn(), isLocked ? drawLock(refusal) : isCalling || isLost);
  if (state) await render(state);
  hasFailed = false;
  window.beckonAlive();
}

for (const each of document.querySelectorAll("nav button")) each.onclick = () => show(each.dataset.tab);
keepName();
$("pause").onclick = () => send("command/pause", {}, t("Paused. The patient can still call for help."));
$("resume").onclick = () => send("command/resume", { by: myName() }, t("Resumed."));
$("gentle").onchange = async () => {
  $("gentle").disabled = true;
  await send("pace", { pace: $("gentle").checked ? "gentle" : "personal" }, t("The pace is changed."));
  $("gentle").disabled = false;
};
onSubmit("ask", async () => (await send("command/ask", { question: $("question").value, words: $("in-words").checked }, t("The patient is being asked."))) && $("ask").reset());
handleLogins(poll);
handleGuide(poll);

show(sessionStorage.getItem("tab") ?? "now");
