// Renaming and blocking objects, and drawing regions.
import { $, draw, element, onSubmit, refreshPicture, send, toast } from "./page.js";

let start = null;
let box = null;
let outline = null;
let proposals = [];

function drawShapes() {
  $("shapes").replaceChildren(...[...proposals.map((each) => each.outline), ...(outline ? [outline] : [])].map((corners) => {
    const polygon = document.createElementNS($("shapes").namespaceURI, "polygon");
    polygon.setAttribute("points", corners.join(" "));
    polygon.classList.toggle("marked", corners === outline);
    return polygon;
  }));
}

// A tap on a proposal takes that. Anywhere else, the station outlines what is there.
async function tap([x, y]) {
  const point = Object.assign($("shapes").createSVGPoint(), { x, y });
  let found = proposals.find((_, index) => $("shapes").children[index].isPointInFill(point));
  if (!found) toast("Looking...");
  found ??= await send("outline", { point: [x, y] }, "Give it a name.", 30);
  if (!found) return;
  ({ box, outline } = found);
  drawShapes();
  $("region").hidden = false;
}

function place(node, [left, top, right, bottom]) {
  const percent = (share) => `${100 * share}%`;
  Object.assign(node.style, { left: percent(left), top: percent(top), width: percent(right - left), height: percent(bottom - top) });
  return node;
}

function pointOf(event) {
  const frame = $("camera").getBoundingClientRect();
  const within = (share) => Math.min(1, Math.max(0, share));
  return [within((event.clientX - frame.left) / frame.width), within((event.clientY - frame.top) / frame.height)];
}

function closeForm() {
  box = outline = null;
  drawShapes();
  $("draft").hidden = $("region").hidden = true;
  $("region").reset();
}

$("canvas").onpointerdown = (event) => {
  start = pointOf(event);
  box = outline = null;
  drawShapes();
  $("canvas").setPointerCapture(event.pointerId);
};
$("canvas").onpointermove = (event) => {
  if (!start) return;
  const [x, y] = pointOf(event);
  box = [Math.min(x, start[0]), Math.min(y, start[1]), Math.max(x, start[0]), Math.max(y, start[1])];
  place($("draft"), box).hidden = false;
};
$("canvas").onpointerup = (event) => {
  start = null;
  if (box && box[2] - box[0] >= 0.02 && box[3] - box[1] >= 0.02) return void ($("region").hidden = false);
  closeForm();
  if (!$("propose").hidden) tap(pointOf(event));
};
$("propose").onclick = async () => {
  $("propose").disabled = true;
  toast("Looking...");
  const answer = await send("proposals", {}, "", 60);
  proposals = answer?.proposals ?? [];
  if (answer) toast(proposals.length ? "Tap one of the dashed outlines to name it." : "Nothing further stands out.");
  closeForm();
  $("propose").disabled = false;
};
$("region-cancel").onclick = closeForm;
$("region-teach").onclick = async () => {
  if ($("region").reportValidity() && (await send("teach/camera", { name: $("region-name").value, box }, "It is learnt.", 30))) closeForm();
};
onSubmit("region", async () => {
  const fields = Object.fromEntries(["name", "phrase", "topic", "payload"].map((key) => [key, $(`region-${key}`).value]));
  if (!(await send("region", { ...fields, box, outline }, "The region is saved."))) return;
  proposals = proposals.filter((each) => each.outline !== outline);
  closeForm();
});

const button = (text, onclick) => element("button", { className: "narrow", type: "button", onclick }, text);
const row = (...children) => element("div", { className: "row" }, ...children);
const titled = (title, rows) => (rows.length ? [element("h2", {}, title), ...rows] : []);

function thingRow({ label, name }) {
  const input = element("input", { value: name, maxLength: 60, ariaLabel: `Name of ${label}` });
  return row(
    input,
    button("Rename", () => send("rename", { label, name: input.value }, "Renamed.")),
    button("Block", () => send("block", { label }, "It is no longer offered.")),
  );
}

function taughtRow(label) {
  const input = element("input", { value: label, maxLength: 60, ariaLabel: `Name of ${label}` });
  return row(
    input,
    button("Rename", () => send("taught/rename", { label, name: input.value }, "Renamed.")),
    button("Forget", () => confirm(`Forget ${label}?`) && send("taught/remove", { label }, "Forgotten.")),
  );
}

export function drawRoom({ things, taught, blocked, regions, segmenter }) {
  $("propose").hidden = $("tap-hint").hidden = !segmenter;
  $("drag-hint").hidden = segmenter;
  if (!start) refreshPicture($("camera"), "camera.jpg");
  draw("boxes", regions, () => regions.map((each) => place(element("div", { className: "box" }, each.name ?? each.label), each.box)));
  draw("things", [things, taught, blocked, regions], () => [
    ...titled("In the picture", things.map(thingRow)),
    ...titled("Taught", taught.map(taughtRow)),
    ...titled("Regions", regions.map(({ label, name, drawn }) =>
      row(element("span", {}, name ?? label), drawn ? button("Remove", () => send("region/remove", { label }, "Removed.")) : element("small", {}, "from the settings file")))),
    ...titled("Blocked", blocked.map((label) =>
      row(element("span", {}, label), button("Offer again", () => send("block", { label, blocked: false }, "It is offered again."))))),
  ]);
}
