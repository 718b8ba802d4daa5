// The tiles beside the patient's picture: their order, names, pictures and what they do. Each change is saved at once.
import { actionEditor } from "./action.js";
import { saveList } from "./merging.js";
import { $, arrange, button, element, field, icon, row, send, t } from "./page.js";

const MOST = 11;
const OPENS = { spell: t("Opens the speller"), rest: t("Lets the station rest"), menu: t("Opens the activities") };

const source = (picture) => `api/picture?name=${encodeURIComponent(picture)}`;
const thumbnail = (picture) => element(picture ? "img" : "span", { className: "narrow thumbnail", alt: "", ...(picture && { src: source(picture) }) });

function editor(tile, save, remove, cancel) {
  const isOwn = !Object.hasOwn(OPENS, tile.label ?? "");
  let photo = tile.picture?.includes(".") ? tile.picture : "";
  const name = element("input", { id: "tile-name", value: tile.name ?? "", maxLength: 60, required: true });
  const emoji = element("input", { id: "tile-emoji", value: photo ? "" : tile.picture ?? "", maxLength: 20, oninput: () => (photo = "") });
  const upload = element("input", { id: "tile-photo", type: "file", accept: "image/*,.heic" });
  const calls = element("input", { id: "tile-calls", type: "checkbox", checked: Boolean(tile.alert), disabled: tile.label === "help" });
  const action = isOwn && !tile.fixed && actionEditor("tile", tile);
  const form = element("form", { className: "editor" }, field(t("Name"), name), field(t("An emoji"), emoji), field(t("Or a photo"), upload),
    ...(isOwn ? [element("label", { className: "switch" }, calls, element("span", {}, t("Calls a caregiver")))] : []),
    ...(action ? [action.node] : []),
    row(button(t("Cancel"), cancel), ...(remove ? [button(t("Remove"), remove)] : []), element("button", { className: "primary" }, t("Save"))));
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (upload.files.length && !(photo = (await send("picture", upload.files[0], "", 60))?.picture)) return;
    save({ ...tile, name: name.value, picture: photo || emoji.value, alert: calls.checked, ...(action && action.value()) });
  };
  return form;
}

let shown = null; // the settings that the list was drawn from
let open = null; // the editor, with its tile as that was when it was opened. It outlasts every redrawing.

function store(base, mine, done = t("Saved."), warned = {}) {
  const entries = mine.map((tile) => ({ was: base.some(({ label }) => label === tile.label) ? tile.label : null, value: tile }));
  return saveList({ name: "tiles", keyOf: ({ label }) => label, base, entries, warned, done, post: (tiles) => ["tiles", { tiles }] });
}

function edit(tile) {
  const close = () => ((open = null), drawTiles(shown));
  const warned = {};
  const base = () => (!tile.label ? shown.tiles : shown.tiles.some(isIt) ? shown.tiles.map((each) => (isIt(each) ? tile : each)) : [...shown.tiles, tile]);
  const isIt = ({ label }) => label === tile.label;
  const save = async (changed) => (await store(base(), tile.label ? base().map((each) => (isIt(each) ? changed : each)) : [...base(), changed], t("Saved."), warned)) && close();
  const remove = async () => (await store(base(), base().filter((each) => !isIt(each)), t("{} is removed.", tile.name), warned)) && close();
  open = { label: tile.label, form: editor(tile, save, tile.label && tile.label !== "help" && remove, close) };
  drawTiles(shown);
}

export function drawTiles(settings) {
  shown = settings;
  const { tiles, usual_tiles } = settings;
  const mover = (text, words, at) => {
    const swap = () => store(tiles, [...tiles.slice(0, at), tiles[at + 1], tiles[at], ...tiles.slice(at + 2)]);
    const node = button(text, swap, { disabled: at < 1 || at + 1 >= tiles.length });
    node.setAttribute("aria-label", words);
    return node;
  };
  const line = (tile, index) => {
    const does = tile.calls ? t("Calls a caregiver") : Object.hasOwn(OPENS, tile.label) ? OPENS[tile.label] : tile.publish.length || tile.device ? t("Switches something") : t("Is said aloud");
    const change = button(icon("pen"), () => edit(tile));
    change.setAttribute("aria-label", t("Edit {}", tile.name));
    return row(thumbnail(tile.picture), element("span", { className: "stack" }, tile.name, element("small", {}, does)),
      mover("↑", t("Move {} up", tile.name), index - 1), mover("↓", t("Move {} down", tile.name), index), change);
  };
  const lines = tiles.map((tile, index) => (tile.label === open?.label ? open.form : line(tile, index)));
  arrange($("tiles"), open && !lines.includes(open.form) ? [...lines, open.form] : lines);
  const missing = usual_tiles.filter(({ label }) => !tiles.some((each) => each.label === label));
  $("more-tiles").replaceChildren(...(tiles.length >= MOST ? [element("small", {}, t("There is room for {} tiles.", MOST))] : [
    button(t("Add a tile"), () => edit({})),
    ...missing.map((tile) => button(`+ ${tile.name}`, () => store(tiles, [...tiles, tile]))),
  ]));
}
