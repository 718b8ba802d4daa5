// What a region or a tile does when it is chosen: its phrase, and the device that it works.
import { button, element, field, request, row, send, t } from "./page.js";

const WAYS = { controls: t("Open its controls"), toggle: t("Toggle"), on: t("Switch on"), off: t("Switch off") };
const KINDS = {
  light: t("Lights"), switch: t("Switches"), fan: t("Fans"), blind: t("Blinds"), heating: t("Heating"), media: t("Televisions and players"),
  scene: t("Scenes"), button: t("Buttons"), door: t("Doors"), lock: t("Locks"),
};

const same = (a, b) => a.topic === b.topic && a.payload === b.payload && a.toggle?.off === b.toggle?.off;

// `note` says how the search goes.
export async function findDevices(note) {
  note.textContent = t("Looking for devices...");
  const failed = (error) => ({ devices: [], problems: [error.status ? error.message : t("The station does not answer.")] });
  const { devices, problems } = await request("home", null, 45).catch(failed);
  note.textContent = problems.join(" ") || (devices.length ? "" : t("No device was found. Those of Zigbee2MQTT and Tasmota announce themselves on the broker. For others, connect Home Assistant."));
  return devices;
}

export const deviceOptions = (devices) => Object.entries(KINDS)
  .map(([kind, label]) => element("optgroup", { label }, ...devices.filter((each) => each.kind === kind).map(({ id, name }) => new Option(name, id))))
  .filter((group) => group.children.length);

export function actionEditor(prefix, { phrase, publish = [], device: tied = null }) {
  const input = (key, more) => element("input", { id: `${prefix}-${key}`, autocapitalize: "off", ...more });
  const says = input("phrase", { maxLength: 200, value: phrase ?? "", autocapitalize: "on" });
  const saying = field(t("What to say, if not its name"), says);
  const topic = input("topic", { maxLength: 200, value: publish[0]?.topic ?? "" });
  const payload = input("payload", { maxLength: 1000, value: publish[0]?.payload ?? "" });
  const device = element("select", { id: `${prefix}-device` }, new Option(t("Nothing"), ""));
  const does = element("select", { id: `${prefix}-does`, disabled: true }, ...Object.entries(WAYS).map(([key, text]) => new Option(text, key)));
  const found = element("p", { className: "quiet" });
  const advanced = element("details", {}, element("summary", {}, t("Advanced: a raw MQTT message")),
    field(t("Topic"), topic), field(t("Payload"), payload),
    element("small", {}, t("For example zigbee2mqtt/lamp/set, with {}", '{"state": "TOGGLE"}')));
  let devices = [];
  let chosen = { publish, device: tied };
  const plainWays = () => devices.find(({ id }) => id === device.value)?.switch;
  const tried = () => (chosen.device && plainWays() ? [plainWays().toggle] : chosen.publish);
  const tryIt = button(t("Try"), () => payload.reportValidity() && send("try", { publish: tried() }, t("Sent. Did it switch?")));

  function show() {
    [does.disabled, saying.hidden, tryIt.hidden] = [!plainWays(), Boolean(chosen.device), Boolean(chosen.device) && !plainWays()];
  }
  device.onchange = does.onchange = () => {
    if (!plainWays()) does.value = "controls";
    chosen = does.value === "controls" ? { publish: [], device: device.value || null } : { publish: [plainWays()[does.value]], device: null };
    [topic.value, payload.value, payload.required] = [chosen.publish[0]?.topic ?? "", chosen.publish[0]?.payload ?? "", false];
    show();
  };
  topic.oninput = payload.oninput = () => {
    chosen = { publish: topic.value ? [{ topic: topic.value, payload: payload.value }] : [], device: null };
    [device.value, payload.required] = ["", Boolean(topic.value)];
    show();
  };
  payload.oninvalid = () => (advanced.open = true);

  findDevices(found).then((answer) => {
    devices = answer;
    device.append(...deviceOptions(devices), ...(tied && !devices.some(({ id }) => id === tied) ? [new Option(tied, tied)] : []));
    device.value = chosen.device ?? "";
    for (const each of chosen.publish.length === 1 ? devices : []) {
      const way = each.switch && ["toggle", "on", "off"].find((key) => same(each.switch[key], chosen.publish[0]));
      if (way) [device.value, does.value] = [each.id, way];
    }
    advanced.open ||= chosen.publish.length > 0 && device.value === "";
    show();
  });

  does.setAttribute("aria-label", t("What it does"));
  show();
  return {
    node: element("div", {}, saying, field(t("Device"), device), found, row(does, tryIt), advanced),
    value: () => ({ phrase: says.value, ...chosen }),
  };
}
