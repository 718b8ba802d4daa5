// What the patient spelt, what the speller has learnt from it, and erasing.
import { card } from "./live.js";
import { $, button, clockTime, element, request, row, send, t } from "./page.js";

const PATIENCE_S = 60;

function drawMessage({ message }) {
  $("said").hidden = !message;
  const lead = message?.call ? t("The patient called for help:") : t("The patient said:");
  $("said-time").textContent = message ? [`${clockTime(message.time)}.`, message.question, lead].filter(Boolean).join(" ") : "";
  $("said").className = `card ${message?.call ? "fail called" : "pass"}`;
  $("said-text").textContent = message?.text ?? "";
}

async function list() {
  const { messages } = await request("words").catch(() => ({}));
  const line = ({ text, times }) => row(element("p", {}, times > 1 ? t("{} ({} times)", text, times) : text), button(t("Erase"), () => erase(text)));
  const none = element("p", { className: "quiet" }, messages ? t("Nothing yet.") : t("The station does not answer."));
  $("words").replaceChildren(...(messages?.length ? messages.map(line) : [none]));
}

async function eraseEverywhere(which) {
  const answer = await send("words/erase", { ...which, recordings: true }, "", PATIENCE_S);
  list();
  if (!answer) return;
  const points = (title, sentences) => [element("h2", {}, title), element("ul", {}, ...sentences.map((each) => element("li", {}, each)))];
  $("erased").replaceChildren(...points(t("Erased"), answer.erased), ...points(t("Not erased"), answer.remains));
  $("erased").hidden = false;
  $("erased").scrollIntoView({ block: "center" });
}

export const erase = (text) => confirm(t("Erase “{}” everywhere on the station, with the recordings of the EEG in which it was spelt? That cannot be undone.", text)) && eraseEverywhere({ text });
$("learnt").ontoggle = list;
$("erase").onclick = () => confirm(t("Erase all that the patient has ever said? That cannot be undone.")) && eraseEverywhere({ all: true });
card(drawMessage);
