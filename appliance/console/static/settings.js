// The set-up tab: the voice and the night hours, and loading the rest.
import { handleRestore } from "./backup.js";
import { loadDevices } from "./devices.js";
import { $, onSubmit, request, send, t } from "./page.js";
import { suggestOwner } from "./phones.js";
import { drawPages } from "./phrases.js";
import { drawTiles } from "./tiles.js";

const singles = [...document.querySelectorAll("[data-key]")];
const save = (values) => send("settings", values, t("Saved."));

export async function loadSettings() {
  const settings = await request("settings").catch(() => null);
  if (!settings) return;
  const { values, languages, voices, time } = settings;
  const code = values["station.language"];
  const names = new Map([[code, t("The usual voice")], [`espeak:${code}`, t("A plain voice")], ["en-us", t("An American voice")]]);
  const voiceName = (name) => names.get(name) ?? name;
  $("language").replaceChildren(...Object.entries(languages).map(([key, name]) => new Option(name, key, false, key === code)));
  $("voice").replaceChildren(...voices.map((name) => new Option(voiceName(name), name)));
  for (const each of singles) each.value = values[each.dataset.key];
  $("night-on").checked = values["night.start"] !== values["night.end"];
  [$("night-start").value, $("night-end").value] = $("night-on").checked ? [values["night.start"], values["night.end"]] : ["22:00", "07:00"];
  $("night-brightness").value = values["night.brightness"];
  $("station-time").textContent = t("On the station's clock it is {}.", time);
  suggestOwner();
  drawTiles(settings, loadSettings);
  drawPages(settings.pages, loadSettings);
}

// A station's own zone is often still UTC. If it does not know the phone's, the night hours show its time.
export const shareTimezone = () => request("settings", { "station.timezone": Intl.DateTimeFormat().resolvedOptions().timeZone }).catch(() => {});

for (const each of singles) {
  each.onchange = async () => {
    if (each.reportValidity() && !(await save({ [each.dataset.key]: each.tagName === "SELECT" ? each.value : Number(each.value) }))) loadSettings();
  };
}
$("language").onchange = () => save({ "station.language": $("language").value });
$("say").onclick = () => send("voice", {});

onSubmit("night", async () => {
  const [start, end] = $("night-on").checked ? [$("night-start").value, $("night-end").value] : ["00:00", "00:00"];
  await shareTimezone();
  if (await save({ "night.start": start, "night.end": end, "night.brightness": Number($("night-brightness").value) })) loadSettings();
});

$("devices-card").ontoggle = () => $("devices-card").open && loadDevices();
handleRestore(loadSettings);
