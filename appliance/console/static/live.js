// Keeps a page in step with what is pushed to it, draws its cards, and rings. The console and the ward's page share it.
import { drawLock, drawLogin, handleLogins, hasBeenIn } from "./login.js";
import { $, refusalOf, request, t } from "./page.js";
import { followRestart, isRestarting } from "./restart.js";
import { ring } from "./ring.js";

const TICK_MS = 800;
const SILENT_MS = 6000; // a pulse comes every two or three seconds
const OFFLINE_RING_MS = 20000; // longer than a restart
export const live = { state: null, aheadMs: 0 }; // the last that is known, and how far the server's clock is ahead
const cards = [];
let failure = null; // why the last attempt to connect failed
let heardAt = Date.now();
let connection;
let wake = () => {};
let page;

// `draw` is given the whole state at each change, and every second or so. A visitor's page draws only a visitor's cards.
export const card = (draw, role = "caregiver") => cards.push({ draw, role });

export function showState(text, tone = "") {
  if ($("state").textContent !== text) $("state").textContent = text;
  $("state").className = `chip ${tone}`;
}

// Only a failed connection means that the other end is away. Any other error is the page's own, and shows as such.
function update() {
  const [state, isLocked] = [live.state, failure?.status === 401];
  const isAway = !isLocked && (Boolean(failure) || Date.now() - heardAt > SILENT_MS + 2 * TICK_MS);
  const isCurrent = state && !isAway && !isLocked;
  if (isLocked || isCurrent) {
    followRestart(isLocked ? {} : state);
    $("console").hidden = isLocked;
    const above = $(isLocked ? "locked" : "reach"); // never above the calls, which would move as it goes
    if (above.nextElementSibling !== $("mute")) above.after($("mute"));
  }
  $("offline").hidden = !isAway || isRestarting();
  if ($("restarting")) $("restarting").hidden = !isRestarting();
  document.body.classList.toggle("stale", isAway);
  if (isCurrent) drawLogin(state);
  else if (isLocked) showState(t("Locked"), hasBeenIn() ? "bad" : "wary");
  else if (isAway) showState(...(isRestarting() ? [t("Starting"), "wary"] : [t("No answer"), "bad"]));
  const isLost = isAway && !isRestarting() && Date.now() - heardAt > OFFLINE_RING_MS;
  ring(hasBeenIn(), isLocked ? drawLock(failure) : isLost || Boolean(state && page.isCalling(state)));
  if (isCurrent) {
    if (state.language !== document.documentElement.lang) return location.reload();
    for (const { draw, role } of cards) if (role === "visitor" || state.me.role === "caregiver") draw(state);
    page.drawn?.(state);
  }
  window.beckonAlive();
}

function take(changes, isWhole) {
  [live.state, failure, heardAt] = [{ ...(isWhole ? {} : live.state), ...changes }, null, Date.now()];
  if (changes.now_s) live.aheadMs = 1000 * changes.now_s - Date.now();
}

// Returns when the stream ends, and throws if there was none.
async function listen() {
  const own = (connection = new AbortController());
  let silence = setTimeout(() => own.abort(), SILENT_MS);
  const response = await fetch("api/events", { signal: own.signal });
  if (response.status === 503) return take(await request("state"), true), queueMicrotask(update); // too many are open, so it asks
  if (!response.ok) throw await refusalOf(response);
  const [reader, decoder] = [response.body.getReader(), new TextDecoder()];
  let [rest, isFirst] = ["", true];
  for (;;) {
    const { value } = await reader.read().catch(() => ({}));
    if (!value && isFirst) throw new Error("nothing came");
    if (!value) return;
    clearTimeout(silence);
    silence = setTimeout(() => own.abort(), SILENT_MS);
    const events = (rest + decoder.decode(value, { stream: true })).split("\n\n");
    rest = events.pop();
    for (const each of events) take(JSON.parse(each.slice("data:".length)), isFirst), (isFirst = false);
    queueMicrotask(update);
  }
}

// After a login, which the open stream does not know of.
function reconnect() {
  if (connection) connection.isReplaced = true;
  connection?.abort();
  wake();
}

// `isCalling` says whether a state should ring. `drawn` is called once all of its cards are on the page.
export async function follow(options) {
  page = options;
  handleLogins(reconnect);
  setInterval(update, TICK_MS);
  for (;;) {
    await listen().catch((error) => {
      if (connection.isReplaced) return;
      failure = error;
      if (error.status === 401) heardAt = Date.now();
      queueMicrotask(update);
    });
    if (!connection.isReplaced) await new Promise((resolve) => setTimeout((wake = resolve), TICK_MS));
  }
}

export const redraw = () => page && update();
