// The speller's pages of ready phrases.
import { $, button, element, field, onSubmit, row, send, t, toast } from "./page.js";

const [MOST_PAGES, MOST_LINES] = [5, 12];
const lines = (area) => area.value.split("\n").map((each) => each.trim()).filter(Boolean);
let saved;

function page({ name = "", picture = "", phrases = [], endings = [], alert = false }) {
  const area = (texts, more) => element("textarea", { value: texts.join("\n"), rows: Math.max(3, texts.length + 1), ...more });
  const title = element("input", { value: name, maxLength: 60, required: true });
  const emoji = element("input", { value: picture, maxLength: 20 });
  const [texts, ends] = [area(phrases, { required: true }), area(endings)];
  const calls = element("input", { type: "checkbox", checked: alert });
  const summary = element("summary", {}, `${picture} ${name || t("A new page")}`.trim());
  const node = element("details", { className: "editor", open: !name }, summary,
    row(field(t("Name"), title), field(t("An emoji"), emoji)),
    field(t("Phrases, one a line"), texts), field(t("Endings to choose from, one a line"), ends),
    element("label", { className: "switch" }, calls, element("span", {}, t("Its phrases call a caregiver"))),
    row(button(t("Up"), () => node.previousElementSibling?.before(node)), button(t("Down"), () => node.nextElementSibling?.after(node)), button(t("Remove"), () => node.remove())));
  title.oninvalid = texts.oninvalid = () => (node.open = true);
  node.read = () => ({ name: title.value, picture: emoji.value.trim(), phrases: lines(texts), endings: lines(ends), alert: calls.checked });
  return node;
}

export function drawPages(pages, onSaved) {
  saved = onSaved;
  $("page-list").replaceChildren(...pages.map(page));
}

$("add-page").onclick = () => ($("page-list").children.length < MOST_PAGES ? $("page-list").append(page({})) : toast(t("There is room for {} pages.", MOST_PAGES)));

onSubmit("pages", async () => {
  const pages = [...$("page-list").children].map((each) => each.read());
  const long = pages.find(({ phrases, endings }) => Math.max(phrases.length, endings.length) > MOST_LINES);
  if (long) return toast(t("{} has over {} lines.", long.name, MOST_LINES));
  if (await send("settings", { "speller.pages": pages }, pages.length ? t("Saved.") : t("The usual pages are back."))) saved();
});
