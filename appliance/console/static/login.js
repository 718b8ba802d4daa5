// The password: giving it, choosing the first one with the code from the station's screen, and changing it.
import { $, onSubmit, request, send, t, toast } from "./page.js";

function takeCode() {
  if (!location.hash) return;
  $("pair-code").value = location.hash.slice(1);
  $("pair-code-field").hidden = true;
  history.replaceState(null, "", location.pathname);
}

export function handleLogins(opened) {
  takeCode();
  window.onhashchange = takeCode;
  onSubmit("login", async () => (await send("login", { password: $("password").value })) && ($("login").reset(), opened()));
  onSubmit("pair", async () => {
    if ($("pair-password").value !== $("pair-again").value) return toast(t("The two passwords differ."));
    if (await send("password", { password: $("pair-password").value, proof: $("pair-code").value })) opened();
    else $("pair-code-field").hidden = false;
  });
  onSubmit("new-password", async () => {
    const change = { password: $("password-new").value, proof: $("password-old").value };
    if (await send("password", change, t("It is changed. The other phones must now enter it."))) $("new-password").reset();
  });
  request("password").then(({ fixed }) => ([$("password-fixed").hidden, $("new-password").hidden] = [!fixed, fixed]), () => {});
}
