// Saving a backup, and restoring one after a look at what it would change.
import { $, at, element, send, t, toast, written } from "./page.js";

const BACKUP_MB = 600;
const PATIENCE_S = 900;
let previewed = null; // the revision that the preview was compared with

$("backup").onclick = async () => {
  toast(t("Packing..."));
  const response = await fetch("api/backup").catch(() => null);
  const content = await (response?.ok ? response.blob() : response?.json())?.catch(() => null);
  if (!(content instanceof Blob)) return toast(content?.error ?? t("The station does not answer. That was not done."));
  element("a", { href: URL.createObjectURL(content), download: `beckon-${new Date().toISOString().slice(0, 10)}.zip` }).click();
  toast(t("The backup is in your downloads."));
};

function close() {
  $("restore").value = "";
  $("preview").hidden = true;
}

function tellOfPhones({ today, only_today, only_backup }) {
  const lines = $("take-phones").checked
    ? [only_today.length && t("No longer called: {}.", only_today.join(", ")), only_backup.length && t("Called from now on: {}. Test them.", only_backup.join(", "))]
    : [today.length ? t("Today's phones stay: {}.", today.join(", ")) : t("No phone will be called."), only_backup.length && t("Only in the backup: {}.", only_backup.join(", "))];
  $("preview-phones").textContent = lines.filter(Boolean).join(" ");
  $("preview-phones").className = ($("take-phones").checked ? only_today.length : !today.length) ? "problem" : "";
}

function show({ made, changes, phones, revision }) {
  previewed = revision;
  $("preview-made").textContent = Number.isNaN(Date.parse(made)) ? "" : t("The backup is of {}.", written(made, { dateStyle: "long", timeStyle: "short" }));
  $("preview-changes").replaceChildren(...[...changes, t("Its history is added to today's. The devices stay as they are.")].map((each) => element("li", {}, each)));
  const differ = phones.only_today.length + phones.only_backup.length > 0;
  [$("take-phones").checked, $("take-phones-field").hidden] = [differ && phones.taken, !differ];
  ($("take-phones").onchange = () => tellOfPhones(phones))();
  $("preview").hidden = false;
  $("preview").scrollIntoView({ block: "center" });
}

export function handleRestore(restored) {
  $("restore").onchange = async () => {
    const [file] = $("restore").files;
    $("preview").hidden = true;
    if (!file) return;
    if (file.size > BACKUP_MB * 1e6) return close(), toast(t("That is too large for a backup. The limit is {} MB.", BACKUP_MB));
    toast(t("Reading the backup..."));
    const preview = await send("restore?preview=1", file, t("Nothing has changed yet."), PATIENCE_S);
    if (file !== $("restore").files[0]) return;
    if (preview) show(preview);
    else close();
  };
  $("restore-cancel").onclick = close;
  $("restore-now").onclick = async () => {
    const [file] = $("restore").files;
    close();
    toast(t("Restoring..."));
    if (await send(at(`restore?phones=${$("take-phones").checked ? "backup" : "keep"}`, previewed), file, t("The backup is restored."), PATIENCE_S)) restored();
  };
}
