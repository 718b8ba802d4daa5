// What the other scripts share. Text only ever goes into the page as text.
import words from "./language.js";

// The English text in the station's language, with a value in each {}.
export function t(english, ...values) {
  let next = 0;
  return (Object.hasOwn(words, english) ? words[english] : english).replace(/\{(\d?)\}/g, (_, at) => values[at === "" ? next++ : at]);
}

export const $ = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export const button = (text, onclick, more = {}) => element("button", { className: "narrow", type: "button", onclick, ...more }, text);
export const row = (...children) => element("div", { className: "row" }, ...children);
export const field = (text, input) => element("label", {}, `${text} `, input);

export function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  node.append(...children);
  return node;
}

export const icon = (name) => shape("svg", { class: `icon i-${name}`, "aria-hidden": "true" }, shape("use", { href: `#i-${name}` }));

export function keepName(usual) {
  $("name").value = localStorage.getItem("name") || usual || "";
  $("name").oninput = () => localStorage.setItem("name", $("name").value);
}

export const myName = () => $("name").value.trim();

const [TOAST_MS, UNDO_MS, DOUBLE_TAP_MS] = [6000, 20000, 700];
let toastTimer;
let pressed = null;
document.addEventListener("click", ({ target }) => (pressed = target.closest?.("main button, main input") ?? pressed), true);

function makeRoom() {
  const height = $("toast").hidden ? 0 : $("toast").offsetHeight + 16;
  document.documentElement.style.setProperty("--toast", `${height}px`);
}

// An Undo that outstays its change would be taken for that of whatever was done next.
export function withdrawUndo() {
  if (!$("undo").hidden) ($("toast").hidden = $("undo").hidden = true), makeRoom();
}

// The page makes room for it, and what was pressed stays in sight. With a change's id it offers to undo that.
export function toast(text, undo) {
  $("toast-text").textContent = text;
  [$("toast").hidden, $("undo").hidden, $("undo").disabled] = [false, !undo, true];
  setTimeout(() => ($("undo").disabled = false), DOUBLE_TAP_MS);
  $("undo").onclick = () => send("undo", { id: undo }, t("Undone."), 5, false);
  makeRoom();
  const [button, note] = [pressed?.getBoundingClientRect(), $("toast").getBoundingClientRect()];
  if (button?.height && button.bottom > note.top && button.top < innerHeight && !pressed.closest("nav")) scrollBy(0, button.bottom - note.top + 8);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (($("toast").hidden = true), makeRoom()), undo ? UNDO_MS : TOAST_MS + 30 * text.length);
}

export async function refusalOf(response) {
  const { error, ...facts } = await response.json();
  return Object.assign(new Error(error), facts, { status: response.status });
}

const UPLOAD_MB = 40;
export async function request(path, body, seconds = 5) {
  // The station would hang up before it has all arrived, and its reason would be lost.
  if (body?.size > UPLOAD_MB * 1e6 && !path.startsWith("restore")) throw Object.assign(new Error(t("That file is too large. The limit is {} MB.", UPLOAD_MB)), { status: 413 });
  const type = body instanceof Blob ? "application/octet-stream" : "application/json";
  const post = { method: "POST", headers: { "Content-Type": type }, body: body instanceof Blob ? body : JSON.stringify(body) };
  const patience = new AbortController();
  setTimeout(() => patience.abort(), seconds * 1000);
  const response = await fetch(`api/${path}`, { ...(body && post), signal: patience.signal });
  if (!response.ok) throw await refusalOf(response);
  return response.headers.get("Content-Type") === "application/json" ? response.json() : response.blob();
}

export const tellOf = (error) => toast(error.status ? error.message : t("The station does not answer. That was not done."));

// Sends, and tells the caregiver how it went. Gives null if it failed.
export async function send(path, body, done, seconds, offersUndo = true) {
  withdrawUndo();
  try {
    const answer = await request(path, body, seconds);
    if (done) toast(done, offersUndo && answer.undo);
    return answer;
  } catch (error) {
    tellOf(error);
    return null;
  }
}

// The path of an edit that was made on a view of that revision. The station refuses it if it would undo a newer one.
export const at = (path, revision) => `${path}${path.includes("?") ? "&" : "?"}revision=${revision}`;

export function onSubmit(id, handle) {
  $(id).onsubmit = (event) => {
    event.preventDefault();
    handle();
  };
}

// Rebuilds a list only when its data changed, and never under a caregiver who is typing in it.
const drawn = new Map();
export function draw(id, data, build) {
  const key = JSON.stringify(data);
  if (drawn.get(id) === key || ($(id).contains(document.activeElement) && document.activeElement.tagName === "INPUT")) return;
  $(id).replaceChildren(...build(data));
  drawn.set(id, key);
}

// Puts these in that order, and leaves alone what is in its place already, so that it keeps the focus.
export function arrange(parent, nodes) {
  for (const child of [...parent.children]) if (!nodes.includes(child)) child.remove();
  nodes.forEach((node, index) => parent.children[index] === node || parent.insertBefore(node, parent.children[index] ?? null));
}

const PICTURE_MS = 750;
export function refreshPicture(image, path) {
  if (!image.complete || document.hidden || Date.now() - image.askedAt < PICTURE_MS) return;
  image.askedAt = Date.now();
  image.src = `api/${path}?${image.askedAt}`;
}

// The phone's own way to write dates, if it is in the station's language.
const LANGUAGE = document.documentElement.lang;
const LOCALE = navigator.languages.find((each) => each.split("-")[0] === LANGUAGE && /^[\w-]+$/.test(each)) ?? LANGUAGE;
export const written = (time, parts) => new Date(time).toLocaleString(LOCALE, parts);
export const number = (value) => value.toLocaleString(LOCALE);
export const clockTime = (utc, day = { weekday: "short" }) => written(utc, { ...day, hour: "2-digit", minute: "2-digit" });
