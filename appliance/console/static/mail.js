// The console's card for messages that wait until the patient opens them, and for those that the patient has sent.
import { card } from "./live.js";
import { $, button, draw, element, icon, myName, request, row, send, t } from "./page.js";
import { handleWriting, messageLine } from "./writing.js";

const FEW = 3;
let [fetched, showsAll, messages] = [null, false, []];

function line(message, isCaregiver) {
  const photo = message.photo ? [element("img", { className: "picture", loading: "lazy", alt: t("A photo"), src: `api/messages/photo?id=${message.id}` })] : [];
  const erase = button(icon("bin"), () => confirm(t("Erase this message?")) && send("messages/erase", { id: message.id }, t("Removed.")), { className: "plain" });
  erase.setAttribute("aria-label", t("Erase {}", message.text || t("A photo")));
  return row(messageLine(message, ...photo), ...(isCaregiver ? [erase] : []));
}

handleWriting("messages", () => ({ by: myName() }), () => (fetched = null));

card(async ({ mail_revision: revision, me }) => {
  if (!$("mail").offsetParent) return;
  if (revision !== fetched) {
    fetched = revision;
    ({ messages } = await request("messages").catch(() => ((fetched = null), { messages })));
  }
  draw("mail-list", [messages, showsAll], () => [
    ...messages.slice(0, showsAll ? undefined : FEW).map((each) => line(each, me.role === "caregiver")),
    ...(messages.length > FEW && !showsAll ? [button(t("Show earlier ones"), () => (showsAll = true))] : []),
  ]);
}, "visitor");
