// The speller's pages of ready phrases. What is not saved yet outlasts another tab, another phone's edit and a reload.
import { same, saveList } from "./merging.js";
import { $, button, element, field, onSubmit, request, row, t, toast } from "./page.js";

const [MOST_PAGES, MOST_LINES] = [8, 12];
const lines = (area) => area.value.split("\n").map((each) => each.trim()).filter(Boolean);
let base = null; // the pages that the form was filled from
let latest = [];
const warned = {};

function page({ was = null, value: { name = "", picture = "", phrases = [], endings = [], alert = false } = {} }) {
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
  node.read = () => ({ was, value: { name: title.value, picture: emoji.value.trim(), phrases: lines(texts), endings: lines(ends), alert: calls.checked } });
  return node;
}

const entries = () => [...$("page-list").children].map((each) => each.read());
let filled = []; // as the form read when it was filled
const isUnsaved = () => !same(entries(), filled);

function keepDraft() {
  $("pages-unsaved").hidden = !isUnsaved();
  if (isUnsaved()) sessionStorage.setItem("pages", JSON.stringify({ base, filled, entries: entries() }));
  else sessionStorage.removeItem("pages");
}

function fill(pages) {
  const opened = [...$("page-list").querySelectorAll("[open]")].map((each) => each.read().value.name);
  $("page-list").replaceChildren(...pages.map((value) => Object.assign(page({ was: value.name, value }), { open: opened.includes(value.name) })));
  [base, filled] = [pages, entries()];
  keepDraft();
}

export function drawPages(pages) {
  latest = pages;
  const draft = !base && JSON.parse(sessionStorage.getItem("pages"));
  if (draft) {
    ({ base, filled } = draft);
    $("page-list").replaceChildren(...draft.entries.map(page));
    keepDraft();
  } else if (!base || (!isUnsaved() && !same(base, pages))) fill(pages);
}

$("pages").oninput = $("pages").onclick = keepDraft;
$("pages-discard").onclick = () => confirm(t("Discard the changes that are not saved?")) && fill(latest);
$("add-page").onclick = () => ($("page-list").children.length < MOST_PAGES ? $("page-list").append(page({})) : toast(t("There is room for {} pages.", MOST_PAGES)));

onSubmit("pages", async () => {
  const long = entries().find(({ value }) => Math.max(value.phrases.length, value.endings.length) > MOST_LINES);
  if (long) return toast(t("{} has over {} lines.", long.value.name, MOST_LINES));
  const done = entries().length ? t("Saved.") : t("The usual pages are back.");
  const sent = entries();
  const saved = await saveList({ name: "pages", keyOf: ({ name }) => name, base, entries: sent, warned, done, post: (pages) => ["settings", { "speller.pages": pages }] });
  const fresh = saved && (await request("settings").catch(() => null));
  if (fresh && same(sent, entries())) fill(fresh.pages);
});
