// The devices that the patient can work, and the way to Home Assistant.
import { deviceOptions, findDevices } from "./action.js";
import { card, live } from "./live.js";
import { $, at, button, draw, element, onSubmit, row, send, t, toast } from "./page.js";

const RESULTS = { done: t("The device says that it has switched."), sent: t("Sent. Did it switch?"), failed: t("That did not work.") };
let devices = [];
let seen = null; // the revision at which the form was opened

async function tryOut(label) {
  const answer = await send("home/try", { label }, "", 10);
  if (answer) toast(RESULTS[answer.result]);
}

function tiedRow({ label, name, state, can_try, fixed }, revision) {
  const remove = button(t("Remove"), () => send(at("home/untie", revision), { label }, t("{} is removed.", name)));
  return row(
    element("span", { className: `stack result ${state === null ? "warn" : "pass"}` }, name, element("small", {}, state ?? t("Cannot be reached"))),
    ...(can_try ? [button(t("Try"), () => tryOut(label))] : []),
    fixed ? element("small", {}, t("from the settings file")) : remove);
}

function showForm(isOpen) {
  [$("tie").hidden, $("tie-add").hidden] = [!isOpen, isOpen];
  $("tie").reset();
  $("tie-thing").onchange();
}

$("tie-thing").onchange = () => ($("tie-name-field").hidden = $("tie-name").disabled = Boolean($("tie-thing").value));
$("tie-device").onchange = () => ($("tie-name").value = devices.find(({ id }) => id === $("tie-device").value)?.name.slice(0, 60) ?? "");
$("tie-cancel").onclick = () => showForm(false);
$("tie-add").onclick = async () => {
  const { things, taught, regions, revision } = live.state;
  const named = new Map([...things, ...taught.map((label) => ({ label })), ...regions].map(({ label, name }) => [label, name ?? label]));
  seen = revision;
  $("tie-thing").replaceChildren(new Option(t("Only in the patient's list"), ""), ...[...named].map(([label, name]) => new Option(name, label)));
  $("tie-device").replaceChildren(new Option("", ""));
  showForm(true);
  devices = await findDevices($("tie-found"));
  $("tie-device").append(...deviceOptions(devices));
};
onSubmit("tie", async () => {
  const label = $("tie-thing").value;
  if (await send(at("home/tie", seen), { device: $("tie-device").value, ...(label ? { label } : { name: $("tie-name").value }) }, t("Saved."))) showForm(false);
  seen = live.state.revision;
});

onSubmit("assistant", async () => {
  toast(t("Looking..."));
  if (await send("home/assistant", { url: $("assistant-url").value, token: $("assistant-token").value }, t("Home Assistant is connected."), 45)) $("assistant").reset();
});
$("assistant-remove").onclick = () => confirm(t("Forget the address and the token?")) && send("home/assistant", {}, t("Removed."));

card(({ tied, home_assistant: { url, added }, revision }) => {
  if (!$("room").offsetParent) return;
  draw("tied", [tied, revision], () => tied.map((each) => tiedRow(each, revision)));
  $("assistant-standing").textContent = url ? t("The station has a token for {}.", url) : "";
  $("assistant-remove").hidden = !added;
});
