// Teaching objects from photos, and the further activities.
import { $, element, onSubmit, send, toast } from "./page.js";

onSubmit("teach", async () => {
  const [name, files] = [$("teach-name").value, [...$("teach-photos").files]];
  let views = 0;
  for (const [index, file] of files.entries()) {
    toast(`Learning photo ${index + 1} of ${files.length}...`);
    views = (await send(`teach?name=${encodeURIComponent(name)}`, file, "", 90))?.views ?? views;
  }
  if (views) {
    toast(`${name} is learnt, from ${views} ${views > 1 ? "views" : "view"}.`);
    $("teach").reset();
  }
});

$("drawing").onchange = async () => {
  for (const file of $("drawing").files) await send("drawing", file, "The drawing is in the library.", 60);
  $("drawing").value = "";
};

for (const each of document.querySelectorAll("[data-activity]")) {
  each.onclick = () => send("command/start", { activity: each.dataset.activity }, "Started.");
}
$("leave").onclick = () => send("command/resume", {}, "Back to choosing.");

export function drawActivities({ can }) {
  for (const each of document.querySelectorAll("[data-activity]")) each.disabled = !can.includes(each.dataset.activity);
}

export function namingForm(picture) {
  const input = element("input", { maxLength: 60, placeholder: "What is it?", ariaLabel: "Name of the thing", required: true });
  const form = element("form", { className: "row" }, input, element("button", { className: "narrow" }, "Name it"));
  form.onsubmit = (event) => {
    event.preventDefault();
    send("point/name", { picture, name: input.value }, "It is now one of the patient's choices.", 30);
  };
  return form;
}
