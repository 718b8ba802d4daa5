// This phone's login: the password, the first one with its code, an invitation, and logging out.
// A page that has been open and is locked out shows no more calls, which someone must notice.
import { $, clockTime, keepName, myName, onSubmit, request, send, t, toast } from "./page.js";

const WARN_S = 3 * 86400;
const SETTLE_MS = 1500; // the page that changes the password is itself locked out for a moment
const RENEW_S = 29 * 86400;
let lockedAt = null;
let role = null;
let renewedAt = 0;
let reopen;

// When this browser's login ends, by its own clock. It outlasts a reload, and the cookie.
const endsAt = () => localStorage.getItem("login-ends");
export const hasBeenIn = () => endsAt() !== null;

function drawOwn(me, left) {
  if (role && role !== me.role) return location.reload(); // nothing of the other role's may stay on the page
  if (!role && left != null && !me.name && myName() && me.role === "caregiver") request("login/name", { name: myName() }).catch(() => {});
  if (!role && me.name) $("name").value = me.name;
  role = me.role;
  localStorage.setItem("role", role);
  document.body.classList.toggle("caregiver", role === "caregiver");
  [$("name").disabled, $("log-out").hidden] = [role !== "caregiver", left == null];
  $("own-role").textContent = left == null ? "" : role === "caregiver" ? t("Logged in as a caregiver.") : t("Logged in as a visitor.");
  if (me.is_invited && left < RENEW_S && Date.now() - renewedAt > 60000) {
    renewedAt = Date.now();
    request("login/renew", {}).then(reopen, () => {});
  }
}

export function drawLogin({ me, login_left_s: left, alerts = [], expected = [] }) {
  drawOwn(me, left);
  const isCalm = ![...alerts, ...expected].some(({ urgent }) => urgent); // a call must have the top of the page
  const [end, endsSoon] = [left == null ? Infinity : Date.now() + 1000 * left, isCalm && !me.is_invited && left != null && left < WARN_S];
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
    : t("The password has changed, or this login was ended. Enter the password, or ask for an invitation.");
  if ($("locked-why").textContent !== why) $("locked-why").textContent = why;
  return !$("locked").hidden && localStorage.getItem("role") !== "visitor"; // nobody relies on a visitor who was sent home
}

// From a QR code: an invitation, or the code for the first password.
async function takeCode() {
  const [, isInvitation, code] = location.hash.match(/^#(join=)?([\w-]+)$/) ?? [];
  if (!code) return;
  history.replaceState(null, "", location.pathname);
  if (isInvitation) return (await send("join", { invitation: code })) && reopen();
  $("pair-code").value = code;
  $("pair-code-field").hidden = true;
}

export function handleLogins(opened) {
  reopen = opened;
  keepName();
  $("name").onchange = () => $("log-out").hidden || request("login/name", { name: myName() }).catch(() => {});
  $("log-out").onclick = async () => {
    if (!confirm(t("This page will then neither show a call nor ring for one. Log out?")) || !(await send("logout", {}))) return;
    localStorage.removeItem("login-ends");
    sessionStorage.clear();
    location.reload();
  };
  $("give-up").onclick = () => confirm(t("This page will then neither show a call nor ring for one. Silence it?")) && (localStorage.removeItem("login-ends"), opened());
  takeCode();
  window.addEventListener("hashchange", takeCode);
  onSubmit("login", async () => (await send("login", { password: $("password").value, name: myName() })) && ($("login").reset(), opened()));
  onSubmit("pair", async () => {
    if ($("pair-password").value !== $("pair-again").value) return toast(t("The two passwords differ."));
    if (await send("password", { password: $("pair-password").value, proof: $("pair-code").value, name: myName() })) opened();
    else $("pair-code-field").hidden = false;
  });
  onSubmit("new-password", async () => {
    const change = { password: $("password-new").value, proof: $("password-old").value, name: myName() };
    if (await send("password", change, t("It is changed. The other phones must now enter it."))) $("new-password").reset(), opened();
  });
  request("password").then(({ fixed }) => ([$("password-fixed").hidden, $("new-password").hidden] = [!fixed, fixed]), () => {});
}
