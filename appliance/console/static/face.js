// The photo of a familiar face.
import { card, live } from "./live.js";
import { $, at, send, t } from "./page.js";

$("face-photo").onchange = async () => {
  const [file] = $("face-photo").files;
  if (file) await send(at("face", live.state.revision), file, t("The next calibration tries it."), 60);
  $("face-photo").value = "";
};
$("face-remove").onclick = () => confirm(t("Delete the photo from the station?")) && send(at("face/remove", live.state.revision), {}, t("Removed."));

card(({ face: { photo, added, in_use, changed } }) => {
  if (photo && photo !== $("face").photo) Object.assign($("face"), { photo, src: `api/face.png?${encodeURIComponent(photo)}` });
  [$("face").hidden, $("face-remove").hidden, $("face-changed").hidden] = [!photo, !added, !changed];
  const use = photo && in_use ? t("The face flashes now.") : t("White flashes now.");
  if ($("face-use").textContent !== use) $("face-use").textContent = use;
});
