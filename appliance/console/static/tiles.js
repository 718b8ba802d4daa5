// The tiles beside the patient's picture: their order, names, pictures and what they do. Each change is saved at once.
import { actionEditor } from "./action.js";
import { $, button, element, field, row, send, t } from "./page.js";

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

export function drawTiles(settings, saved, editing = -1) {
  const { tiles, usual_tiles } = settings;
  const store = async (list) => (await send("tiles", { tiles: list }, t("Saved."))) && saved();
  const spliced = (at, count, ...others) => store([...tiles.slice(0, at), ...others, ...tiles.slice(at + count)]);
  const edit = (index) => () => drawTiles(settings, saved, index);
  const mover = (text, words, at) => {
    const node = button(text, () => spliced(at, 2, tiles[at + 1], tiles[at]), { disabled: at < 1 || at + 1 >= tiles.length });
    node.setAttribute("aria-label", words);
    return node;
  };
  const line = (tile, index) => {
    const does = tile.calls ? t("Calls a caregiver") : Object.hasOwn(OPENS, tile.label) ? OPENS[tile.label] : tile.publish.length ? t("Switches something") : t("Is said aloud");
    return row(thumbnail(tile.picture), element("span", { className: "stack" }, tile.name, element("small", {}, does)),
      mover("↑", t("Move {} up", tile.name), index - 1), mover("↓", t("Move {} down", tile.name), index), button(t("Edit"), edit(index)));
  };
  const form = (tile, index) => editor(tile, (changed) => spliced(index, 1, changed), index && tile.label && (() => spliced(index, 1)), edit(-1));
  $("tiles").replaceChildren(...[...tiles, ...(editing === tiles.length ? [{}] : [])].map((tile, index) => (index === editing ? form : line)(tile, index)));
  const missing = usual_tiles.filter(({ label }) => !tiles.some((each) => each.label === label));
  $("more-tiles").replaceChildren(...(tiles.length >= MOST ? [element("small", {}, t("There is room for {} tiles.", MOST))] : [
    button(t("Add a tile"), edit(tiles.length)),
    ...missing.map((tile) => button(`+ ${tile.name}`, () => store([...tiles, tile]))),
  ]));
}
