// The page behind the link of a patient's message. Its token, after the #, answers as that one person, with no password.
import { $, clockTime, draw, element, request, row, t } from "./page.js";
import { handleWriting, messageLine } from "./writing.js";

const POLL_MS = 3000;
const path = `message/${encodeURIComponent(location.hash.slice(1) || "none")}`;

const thread = ({ message, answers }) => [
  element("div", { className: "card pass" }, element("small", {}, `${t("To {}", message.person)} · ${clockTime(message.time)}`), element("p", { id: "said-text" }, message.text)),
  ...(answers.length ? [element("div", { className: "card" }, ...answers.map((each) => row(messageLine(each))))] : []),
];

async function load() {
  const found = await request(path).catch((error) => ({ ended: error.status === 404 }));
  if (found.message) $("station").textContent = found.station;
  if (found.message || found.ended) $("mail").hidden = Boolean(found.ended);
  const news = found.ended ? t("This link has ended.") : t("The station does not answer. This phone must be on its network.");
  draw("mail-list", found, () => (found.message ? thread(found) : [element("p", { className: "problem" }, news)]));
  window.beckonAlive();
}

handleWriting(path, () => ({}), load);
window.onhashchange = () => location.reload();
setInterval(load, POLL_MS);
load();
