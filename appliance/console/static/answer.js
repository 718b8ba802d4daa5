// The page behind a notification's link. Its token, after the #, answers that one call and needs no password.
import { $, draw, element, icon, keepName, myName, request, send, t } from "./page.js";

const path = `answer/${encodeURIComponent(location.hash.slice(1))}`;
const phone = `?phone=${encodeURIComponent(new URLSearchParams(location.search).get("phone") ?? "")}`; // whose notification this is
let tapped = 0;

function card({ name, advice, state, urgent, by }) {
  const [text, verb] = state !== "open" ? [t("I am here"), "arrived"] : [urgent ? t("I am coming") : t("Got it"), "acknowledge"];
  const onclick = () => {
    if (Date.now() - tapped < 2500) return;
    tapped = Date.now();
    send(`${path}/${verb}${phone}`, { by: myName() });
  };
  return element("div", { className: `card alert ${state !== "open" ? "expected" : urgent ? "" : "minor"}` },
    element("h2", {}, icon("bell"), name),
    element("p", {}, state === "open" ? advice : t("{} is coming. Unless someone arrives, the station calls again.", by || t("Someone"))),
    element("button", { onclick }, text));
}

async function poll() {
  const call = await request(path + phone).catch((error) => ({ over: error.status === 404 }));
  if (call.station) $("station").textContent = call.station;
  const news = call.over ? element("p", { className: "card pass" }, t("This call is over.")) : element("p", { className: "urgent" }, t("The station does not answer. Go and see the patient."));
  draw("call", call, () => [call.id ? card(call) : news]);
  window.beckonAlive();
  setTimeout(poll, 800);
}
keepName(new URLSearchParams(location.search).get("by"));
window.onhashchange = () => location.reload();
poll();
