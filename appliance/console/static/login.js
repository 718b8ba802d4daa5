// The password: giving it, choosing the first one with the code from the station's screen, and changing it.
// A page that has been open and is locked out shows no more calls, which someone must notice.
import { $, clockTime, onSubmit, request, send, t, toast } from "./page.js";

const WARN_S = 3 * 86400;
const SETTLE_MS = 1500; // the page that changes the password is itself locked out for a moment
let lockedAt = null;

// When this browser's login ends, by its own clock. It outlasts a reload, and the cookie.
const endsAt = () => localStorage.getItem("login-ends");
export const hasBeenIn = () => endsAt() !== null;

export function drawLogin({ login_left_s: left, alerts = [], expected = [] }) {
  const isCalm = ![...alerts, ...expected].some(({ urgent }) => urgent); // a call must have the top of the page
  const [end, endsSoon] = [left == null ? Infinity : Date.now() + 1000 * left, isCalm && left != null && left < WARN_S];
  if (!hasBeenIn() || Math.abs(endsAt() - end) > 10000) localStorage.setItem("login-ends", end);
  lockedAt = null;
  [$("locked").hidden, $("pair").hidden, $("login").hidden, $("expiring").hidden] = [true, true, !endsSoon, !endsSoon];
  $("log-in").textContent = t("Stay logged in");
  if (endsSoon) $("expiring").textContent = t("This login ends on {}, and the page will then show no calls. Enter the password to renew it.", clockTime(Number(endsAt())));
}

// Gives whether to ring.
export function drawLock({ pairing, expired }) {
  lockedAt = lockedAt ?? Date.now();
  [$("login").hidden, $("pair").hidden, $("expiring").hidden] = [Boolean(pairing), !pairing, true];
  $("log-in").textContent = t("Open the console");
  $("locked").hidden = !hasBeenIn() || Date.now() - lockedAt < SETTLE_MS;
  const why = pairing ? t("The password has been reset. Choose a new one, with the code on the station's screen.")
    : expired || Date.now() > endsAt() - 20000 ? t("The login has expired. Enter the password.")
    : t("The password has changed. Enter the new one.");
  if ($("locked-why").textContent !== why) $("locked-why").textContent = why;
  return !$("locked").hidden;
}

function takeCode() {
  if (!location.hash) return;
  $("pair-code").value = location.hash.slice(1);
  $("pair-code-field").hidden = true;
  history.replaceState(null, "", location.pathname);
}

export function handleLogins(opened) {
  $("give-up").onclick = () => confirm(t("This page will then neither show a call nor ring for one. Silence it?")) && (localStorage.removeItem("login-ends"), opened());
  takeCode();
  window.onhashchange = takeCode;
  onSubmit("login", async () => (await send("login", { password: $("password").value })) && ($("login").reset(), opened()));
  onSubmit("pair", async () => {
    if ($("pair-password").value !== $("pair-again").value) return toast(t("The two passwords differ."));
    if (await send("password", { password: $("pair-password").value, proof: $("pair-code").value })) opened();
    else $("pair-code-field").hidden = false;
  });
  onSubmit("new-password", async () => {
    const change = { password: $("password-new").value, proof: $("password-old").value };
    if (await send("password", change, t("It is changed. The other phones must now enter it."))) $("new-password").reset();
  });
  request("password").then(({ fixed }) => ([$("password-fixed").hidden, $("new-password").hidden] = [!fixed, fixed]), () => {});
}
