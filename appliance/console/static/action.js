// What a region or a tile does when it is chosen: its phrase, and the light or switch that it works.
import { button, element, field, request, row, send, t } from "./page.js";

const same = (a, b) => a.topic === b.topic && a.payload === b.payload && a.toggle?.off === b.toggle?.off;

export function actionEditor(prefix, { phrase, publish = [] }) {
  const input = (key, more) => element("input", { id: `${prefix}-${key}`, autocapitalize: "off", ...more });
  const says = input("phrase", { maxLength: 200, value: phrase ?? "", autocapitalize: "on" });
  const topic = input("topic", { maxLength: 200, value: publish[0]?.topic ?? "" });
  const payload = input("payload", { maxLength: 1000, value: publish[0]?.payload ?? "" });
  const device = element("select", { id: `${prefix}-device` }, new Option(t("Nothing"), ""));
  const ways = { toggle: t("Toggle"), on: t("Switch on"), off: t("Switch off") };
  const does = element("select", { id: `${prefix}-does`, disabled: true }, ...Object.entries(ways).map(([key, text]) => new Option(text, key)));
  const found = element("p", { className: "quiet" }, t("Looking for lights and switches..."));
  const advanced = element("details", {}, element("summary", {}, t("Advanced: a raw MQTT message")),
    field(t("Topic"), topic), field(t("Payload"), payload),
    element("small", {}, t("For example zigbee2mqtt/lamp/set, with {}", '{"state": "TOGGLE"}')));
  let switches = [];
  let chosen = publish;

  function show(publications) {
    chosen = publications;
    [topic.value, payload.value] = [chosen[0]?.topic ?? "", chosen[0]?.payload ?? ""];
    does.disabled = device.value === "";
    payload.required = false;
  }
  device.onchange = does.onchange = () => show(device.value === "" ? [] : [switches[device.value][does.value]]);
  topic.oninput = payload.oninput = () => {
    chosen = topic.value ? [{ topic: topic.value, payload: payload.value }] : [];
    [device.value, does.disabled, payload.required] = ["", true, Boolean(topic.value)];
  };
  payload.oninvalid = () => (advanced.open = true);

  request("switches", null, 20).then((answer) => {
    switches = answer.switches;
    device.append(...switches.map(({ name }, index) => new Option(name, index)));
    found.textContent = switches.length ? "" : t("No light or switch announces itself on the broker. Those of Zigbee2MQTT do, and those made for Home Assistant's MQTT discovery.");
    switches.forEach((each, index) => Object.keys(ways).forEach((way) => {
      if (chosen.length === 1 && same(each[way], chosen[0])) [device.value, does.value, does.disabled] = [index, way, false];
    }));
  }, (error) => (found.textContent = error.status ? error.message : t("The station does not answer.")))
    .then(() => (advanced.open ||= chosen.length > 0 && device.value === ""));

  const tryIt = button(t("Try"), () => payload.reportValidity() && send("try", { publish: chosen }, t("Sent. Did it switch?")));
  does.setAttribute("aria-label", t("What it does"));
  return {
    node: element("div", {}, field(t("What to say, if not its name"), says), field(t("Light or switch"), device), found, row(does, tryIt), advanced),
    value: () => ({ phrase: says.value, publish: chosen }),
  };
}
