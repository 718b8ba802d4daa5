// The set-up tab: the voice and the night hours, and loading the rest. It follows other phones' edits, but never over one's own.
import { handleRestore } from "./backup.js";
import { hasUnsavedDevices, loadDevices } from "./devices.js";
import { card } from "./live.js";
import { same, saveForm } from "./merging.js";
import { $, at, onSubmit, request, send, t } from "./page.js";
import { suggestOwner } from "./phones.js";
import { drawPages } from "./phrases.js";
import { drawTiles } from "./tiles.js";

const singles = [...document.querySelectorAll("[data-key]")];
let loaded = null; // the revision that was last asked for
let asked = 0;
let night = null; // the revision that its form was filled from, and what it then held

function nightValues() {
  const [start, end] = $("night-on").checked ? [$("night-start").value, $("night-end").value] : ["00:00", "00:00"];
  return { "night.start": start, "night.end": end, "night.brightness": Number($("night-brightness").value) };
}

function drawNight({ values, revision }) {
  $("night-on").checked = values["night.start"] !== values["night.end"];
  [$("night-start").value, $("night-end").value] = $("night-on").checked ? [values["night.start"], values["night.end"]] : ["22:00", "07:00"];
  $("night-brightness").value = values["night.brightness"];
  night = { revision, values: nightValues() };
}

export async function loadSettings() {
  const own = ++asked;
  const settings = await request("settings").catch(() => (loaded = null));
  if (!settings || own !== asked) return;
  const { values, languages, voices, time, revision } = settings;
  const code = values["station.language"];
  const names = new Map([[code, t("The usual voice")], [`espeak:${code}`, t("A plain voice")], ["en-us", t("An American voice")]]);
  const voiceName = (name) => names.get(name) ?? name;
  $("language").replaceChildren(...Object.entries(languages).map(([key, name]) => new Option(name, key, false, key === code)));
  $("voice").replaceChildren(...voices.map((name) => new Option(voiceName(name), name)));
  for (const each of singles) if (!each.isTouched) [each.value, each.revision] = [values[each.dataset.key], revision];
  if (!night || same(night.values, nightValues())) drawNight(settings);
  $("station-time").textContent = t("On the station's clock it is {}.", time);
  suggestOwner();
  drawTiles(settings);
  drawPages(settings.pages);
}

// A station's own zone is often still UTC. If it does not know the phone's, the night hours show its time.
export const shareTimezone = () => request("settings", { "station.timezone": Intl.DateTimeFormat().resolvedOptions().timeZone }).catch(() => {});

for (const each of singles) {
  each.oninput = () => (each.isTouched = true);
  each.onchange = async () => {
    if (!each.reportValidity()) return;
    const value = each.tagName === "SELECT" ? each.value : Number(each.value);
    each.revision = (await send(at("settings", each.revision), { [each.dataset.key]: value }, t("Saved.")))?.revision;
    each.isTouched = false;
    loadSettings();
  };
}
$("language").onchange = () => send("settings", { "station.language": $("language").value }, t("Saved."));
$("say").onclick = () => send("voice", {});

onSubmit("night", async () => {
  const values = nightValues();
  await shareTimezone();
  if (!(await saveForm("settings", Object.fromEntries(Object.entries(values).filter(([key, value]) => value !== night.values[key])), night, t("Saved.")))) return;
  night.values = values;
  loadSettings();
});

$("devices-card").ontoggle = () => $("devices-card").open && !hasUnsavedDevices() && loadDevices();
handleRestore(loadSettings);

card(({ revision, setup }) => {
  if (!setup && !$("setup").offsetParent) return void (loaded = null);
  if (revision !== loaded) (loaded = revision), loadSettings();
});
