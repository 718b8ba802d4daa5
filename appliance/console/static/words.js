// What the patient spelt, and what the speller has learnt from it.
import { $, clockTime, element, request, send, t } from "./page.js";

export function drawMessage({ message }) {
  $("said").hidden = !message;
  $("said-time").textContent = message ? `${clockTime(message.time)}. ${message.call ? t("The patient called for help:") : t("The patient said:")}` : "";
  $("said").className = `card ${message?.call ? "fail called" : "pass"}`;
  $("said-text").textContent = message?.text ?? "";
}

async function list() {
  const { messages } = await request("words").catch(() => ({}));
  const line = ({ text, times }) =>
    element("div", { className: "row" }, element("p", {}, times > 1 ? t("{} ({} times)", text, times) : text),
      element("button", { className: "narrow", onclick: () => erase({ text }) }, t("Erase")));
  const none = element("p", { className: "quiet" }, messages ? t("Nothing yet.") : t("The station does not answer."));
  $("words").replaceChildren(...(messages?.length ? messages.map(line) : [none]));
}

const erase = (which) => send("words/erase", which, t("Erased.")).then(list);
$("learnt").ontoggle = list;
$("erase").onclick = () => confirm(t("Erase all the words and phrases that the speller has learnt?")) && erase({ all: true });
