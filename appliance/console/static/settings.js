// The set-up tab: the voice, the phones, the night hours and the backup.
import { drawPages } from "./phrases.js";
import { $, button, element, myName, onSubmit, request, row, send, t, toast } from "./page.js";
import { drawTiles } from "./tiles.js";

const BACKUP_MB = 600;
const singles = [...document.querySelectorAll("[data-key]")];
const save = (values) => send("settings", values, t("Saved."));

function phoneRow({ key, service, name, added }) {
  const remove = () => confirm(t("Calls will no longer ring this phone. Remove it?")) && send("phone/remove", { key }, t("Removed.")).then(loadSettings);
  return row(element("span", {}, name ? `${name} (${service})` : service), added ? button(t("Remove"), remove) : element("small", {}, t("from the settings file")));
}

function newTopic() {
  const letters = [...crypto.getRandomValues(new Uint8Array(16))].map((each) => "abcdefghijkmnpqrstuvwxyz23456789"[each % 32]).join("");
  return `beckon-${letters.match(/.{4}/g).join("-")}`;
}

export async function loadSettings() {
  const settings = await request("settings").catch(() => null);
  if (!settings) return;
  const { values, languages, voices, phones, time } = settings;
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
  $("phone-list").replaceChildren(...phones.map(phoneRow));
  $("phone-owner").value ||= phones.length ? "" : myName();
  $("ntfy-topic").value ||= newTopic();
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

$("phone-url").oninput = () => ($("ntfy").hidden = Boolean($("phone-url").value));
onSubmit("add-phone", async () => {
  const url = $("phone-url").value.trim() || `${$("ntfy-server").value.replace(/^http/i, "ntfy").replace(/\/+$/, "")}/${$("ntfy-topic").value}`;
  if (!(await send("phone", { url, name: $("phone-owner").value }, t("Added. Now test it.")))) return;
  $("add-phone").reset();
  $("ntfy").hidden = false;
  loadSettings();
});

$("backup").onclick = async () => {
  toast(t("Packing..."));
  const response = await fetch("api/backup").catch(() => null);
  const content = await (response?.ok ? response.blob() : response?.json())?.catch(() => null);
  if (!(content instanceof Blob)) return toast(content?.error ?? t("The station does not answer. That was not done."));
  element("a", { href: URL.createObjectURL(content), download: `beckon-${new Date().toISOString().slice(0, 10)}.zip` }).click();
  toast(t("The backup is in your downloads."));
};

$("restore").onchange = async () => {
  const [file] = $("restore").files;
  if (file?.size > BACKUP_MB * 1e6) toast(t("That is too large for a backup. The limit is {} MB.", BACKUP_MB));
  else if (file && confirm(t("Replace the calibration, things, words and settings with those in {}?", file.name))) {
    toast(t("Restoring..."));
    if (await send("restore", file, t("The backup is restored."), 900)) loadSettings();
  }
  $("restore").value = "";
};
