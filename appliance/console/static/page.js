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

export function keepName(usual) {
  $("name").value = localStorage.getItem("name") || usual || "";
  $("name").oninput = () => localStorage.setItem("name", $("name").value);
}

export const myName = () => $("name").value.trim();

let toastTimer;
export function toast(text) {
  Object.assign($("toast"), { textContent: text, hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => ($("toast").hidden = true), 6000);
}

export async function request(path, body, seconds = 5) {
  const type = body instanceof Blob ? "application/octet-stream" : "application/json";
  const post = { method: "POST", headers: { "Content-Type": type }, body: body instanceof Blob ? body : JSON.stringify(body) };
  const patience = new AbortController();
  setTimeout(() => patience.abort(), seconds * 1000);
  const response = await fetch(`api/${path}`, { ...(body && post), signal: patience.signal });
  const answer = await response.json();
  if (!response.ok) throw Object.assign(new Error(answer.error), { status: response.status, pairing: answer.pairing, expired: answer.expired });
  return answer;
}

// Sends, and tells the caregiver how it went. Gives null if it failed.
export async function send(path, body, done, seconds) {
  try {
    const answer = await request(path, body, seconds);
    if (done) toast(done);
    return answer;
  } catch (error) {
    toast(error.status ? error.message : t("The station does not answer. That was not done."));
    return null;
  }
}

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

export function refreshPicture(image, path) {
  if (image.complete) image.src = `api/${path}?${Date.now()}`;
}

// The phone's own way to write dates, if it is in the station's language.
const LANGUAGE = document.documentElement.lang;
const LOCALE = navigator.languages.find((each) => each.split("-")[0] === LANGUAGE && /^[\w-]+$/.test(each)) ?? LANGUAGE;
export const written = (time, parts) => new Date(time).toLocaleString(LOCALE, parts);
export const number = (value) => value.toLocaleString(LOCALE);
export const clockTime = (utc, day = { weekday: "short" }) => written(utc, { ...day, hour: "2-digit", minute: "2-digit" });
