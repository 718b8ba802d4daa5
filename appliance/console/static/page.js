// What the other scripts share. Text only ever goes into the page as text.
export const $ = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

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
  if (!response.ok) throw Object.assign(new Error(answer.error), { status: response.status });
  return answer;
}

// Sends, and tells the caregiver how it went. Gives null if it failed.
export async function send(path, body, done, seconds) {
  try {
    const answer = await request(path, body, seconds);
    if (done) toast(done);
    return answer;
  } catch (error) {
    toast(error.status ? error.message : "The station does not answer. That was not done.");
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

export const clockTime = (utc) => new Date(utc).toLocaleString([], { weekday: "short", hour: "2-digit", minute: "2-digit" });
