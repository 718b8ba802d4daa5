// Which phones are logged in, ending a login, and inviting another phone.
import { card } from "./live.js";
import { $, button, clockTime, draw, element, icon, onSubmit, request, row, send, t } from "./page.js";

function line({ id, name, role, device, began_s, is_waiting }, isOwn) {
  const title = name || t("A phone with no name");
  const since = clockTime(1000 * began_s, { day: "numeric", month: "short" });
  const facts = [role === "caregiver" ? t("Caregiver") : t("Visitor"), device, is_waiting ? t("invited on {}", since) : t("since {}", since)];
  const end = button(t("End"), () => confirm(t("End the login of {}? That page then shows no more calls. A phone under Calls and phones is still called.", title)) && send("login/end", { id }, t("That login has ended.")));
  end.setAttribute("aria-label", t("End the login of {}", title));
  return row(icon(is_waiting ? "clock" : "phone"), element("span", { className: "stack" }, title, element("small", {}, facts.filter(Boolean).join(", "))),
    isOwn ? element("small", { className: "narrow" }, t("This phone")) : end);
}

onSubmit("invite", async () => {
  const name = $("invite-name").value;
  const answer = await send("invite", { name, role: $("invite").elements.role.value });
  if (!answer) return;
  const isLocal = ["localhost", "127.0.0.1", "[::1]"].includes(location.hostname); // which no other phone can reach
  const link = `${(isLocal && answer.address) || location.origin + location.pathname}#join=${answer.invitation}`;
  const code = await request("invite.png", { link }).catch(() => null);
  $("invitation").replaceChildren(
    element("p", {}, t("Let {} scan this, or send them the link. It opens once, within a day.", name)),
    ...(code ? [element("img", { src: URL.createObjectURL(code), alt: t("The invitation as a QR code") })] : []),
    element("label", {}, t("The link"), element("input", { id: "invitation-link", value: link, readOnly: true, onfocus: ({ target }) => target.select() })));
  $("invite").reset();
  $("invitation").hidden = false;
  $("invitation").scrollIntoView({ block: "center" });
});

card(({ logins, me }) => draw("logins", [logins, me.id], () => logins.map((each) => line(each, each.id === me.id))));
