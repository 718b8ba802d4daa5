// The phones that a call is pushed to: adding one, subscribing on it, and whether it has answered.
import { card } from "./live.js";
import { $, button, clockTime, draw, element, myName, onSubmit, request, row, send, t } from "./page.js";

let isAdding = false;
let latest = [];
let added = null; // the key of the phone that this page added last

const title = ({ name, service }) => (name ? `${name} (${service})` : service);

function standing({ answered, first, isWrittenTo }) {
  if (isWrittenTo) return element("small", {}, t("It gets only the patient's messages."));
  if (answered) return element("small", {}, t("Works. It last answered on {}.", clockTime(answered, { day: "numeric", month: "short" })));
  return element("small", {}, first ? t("Not tested yet, so it does not count.") : t("It is called only if nobody answers, and gets no test."));
}

const described = (phone) => element("span", { className: `stack result ${phone.isWrittenTo ? "skip" : phone.answered ? "pass" : "warn"}` }, title(phone), standing(phone));

// Shown until the phone has answered. After that the topic is a secret again.
function subscribing({ key, isWrittenTo }) {
  const node = element("div");
  request(`phone?key=${encodeURIComponent(key)}`).then(({ subscription, app_link }) => {
    if (!subscription) return;
    const at = subscription.lastIndexOf("/");
    node.className = "editor subscribe";
    node.append(
      element("p", {}, isWrittenTo ? t("On that phone, subscribe to this topic in the app ntfy.") : t("On that phone, subscribe to this topic in the app ntfy. Then send a test.")),
      element("p", {}, element("b", {}, subscription.slice(at + 1)), element("small", {}, t("Server: {}", subscription.slice(0, at)))),
      element("p", {}, element("a", { href: app_link }, t("Subscribe in the app (Android)"))),
      element("p", {}, element("a", { href: subscription, target: "_blank", rel: "noreferrer" }, t("Open the topic's page"))),
      element("img", { src: `api/phone.png?key=${encodeURIComponent(key)}`, alt: t("The topic as a QR code, for another phone to scan") }));
  }, () => node.append(element("small", {}, t("The station does not answer."))));
  return node;
}

function entry(phone) {
  const remove = () => confirm(phone.isWrittenTo ? t("Remove {}?", phone.name) : t("Calls will no longer ring this phone. Remove it?")) && send("phone/remove", { key: phone.key }, t("Removed."));
  const line = row(described(phone), phone.added ? button(t("Remove"), remove) : element("small", { className: "narrow" }, t("from the settings file")));
  if (phone.isWrittenTo && phone.added) return [line, element("details", { open: phone.key === added }, element("summary", {}, t("How to subscribe")), subscribing(phone))];
  return phone.added && !phone.answered ? [line, subscribing(phone)] : [line];
}

function newTopic() {
  const letters = [...crypto.getRandomValues(new Uint8Array(16))].map((each) => "abcdefghijkmnpqrstuvwxyz23456789"[each % 32]).join("");
  return `beckon-${letters.match(/.{4}/g).join("-")}`;
}

// Once there is a phone, the form and its fresh topic stay out of sight until they are asked for.
function drawForm() {
  const isOpen = isAdding || !latest.some(({ added }) => added);
  [$("add-phone").hidden, $("another-phone").hidden] = [!isOpen, isOpen];
  if (isOpen && document.activeElement !== $("ntfy-topic")) $("ntfy-topic").value ||= newTopic();
}

export const suggestOwner = () => ($("phone-owner").value ||= latest.length ? "" : myName());

function drawPhones({ phones, written_to, test, setup }) {
  latest = phones;
  draw("phone-list", [phones, written_to, added], () => [...phones, ...written_to.map((each) => ({ ...each, isWrittenTo: true }))].flatMap(entry));
  draw("phone-standing", phones, () => phones.map((phone) => row(described(phone))));
  $("phone-standing").hidden = Boolean(setup);
  $("setup-test").hidden = Boolean(setup) || !phones.length;
  drawForm();
  const seconds = test?.closed && Math.round((new Date(test.closed) - new Date(test.raised)) / 1000);
  const byPhone = phones.some(({ answered }) => answered >= test?.raised);
  const outcome = {
    acknowledged: byPhone ? t("It went to the phone and back in {} s.", seconds) : t("It was answered, but not from a phone's notification. That proves no phone."),
    resolved: t("No answer came from any phone. A real call may not reach you."),
  }[test?.state];
  $("phone-result").textContent = outcome ? `${clockTime(test.time)}. ${outcome}` : test ? t("Sent. Answer it from the notification on your phone.") : "";
}

$("phone-test").onclick = () => send("command/test", {});
$("setup-test").onclick = () => send("command/test", {}, t("Sent. Answer it from the notification on your phone."));
$("another-phone").onclick = () => ((isAdding = true), drawForm(), $("phone-owner").focus());
$("phone-url").oninput = () => ($("ntfy").hidden = Boolean($("phone-url").value));
onSubmit("add-phone", async () => {
  const url = $("phone-url").value.trim() || `${$("ntfy-server").value.replace(/^http/i, "ntfy").replace(/\/+$/, "")}/${$("ntfy-topic").value}`;
  const calls = !$("only-messages").checked;
  const answer = await send("phone", { url, name: $("phone-owner").value, calls }, calls ? t("Added. Now test it.") : t("Saved."));
  if (!answer) return;
  [isAdding, added, latest] = [false, calls ? added : answer.key, [...latest, { added: true }]];
  drawForm();
  $("add-phone").reset();
  $("phone-list").scrollIntoView();
  $("ntfy").hidden = false;
});
card(drawPhones);
