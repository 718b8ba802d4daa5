// Teaching objects from photos, and the further activities.
import { card } from "./live.js";
import { $, element, onSubmit, send, t, toast } from "./page.js";

onSubmit("teach", async () => {
  const [name, files] = [$("teach-name").value, [...$("teach-photos").files]];
  let views = 0;
  for (const [index, file] of files.entries()) {
    toast(t("Learning photo {} of {}...", index + 1, files.length));
    views = (await send(`teach?name=${encodeURIComponent(name)}`, file, "", 90))?.views ?? views;
  }
  if (views) {
    toast(views > 1 ? t("{} is learnt, from {} views.", name, views) : t("{} is learnt, from 1 view.", name));
    $("teach").reset();
  }
});

$("drawing").onchange = async () => {
  for (const file of $("drawing").files) await send("drawing", file, t("The drawing is in the library."), 60);
  $("drawing").value = "";
};

for (const each of document.querySelectorAll("[data-activity]")) {
  each.onclick = () => send("command/start", { activity: each.dataset.activity }, each.dataset.activity === "listen" ? t("The patient now chooses by ear.") : t("Started."));
}
$("leave").onclick = () => send("command/resume", {}, t("Back to choosing."));

function drawActivities({ can, method }) {
  for (const each of document.querySelectorAll("[data-activity]")) {
    each.disabled = !can.includes(each.dataset.activity);
    each.setAttribute("aria-current", each.dataset.activity === method);
  }
}

export function namingForm(picture) {
  const input = element("input", { maxLength: 60, placeholder: t("What is it?"), ariaLabel: t("Name of the thing"), required: true });
  const form = element("form", { className: "row" }, input, element("button", { className: "narrow" }, t("Name it")));
  form.onsubmit = (event) => {
    event.preventDefault();
    send("point/name", { picture, name: input.value }, t("It is now one of the patient's choices."), 30);
  };
  return form;
}

card(drawActivities);
