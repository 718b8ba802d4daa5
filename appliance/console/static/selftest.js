// The technician's tab.
import { $, element, send, t } from "./page.js";

const STATUSES = { fail: t("fail"), warn: t("warn"), pass: t("pass"), skip: t("skip") };
const rank = ({ status }) => Object.keys(STATUSES).indexOf(status);

$("selftest").onclick = async () => {
  $("selftest").disabled = true;
  $("checks").replaceChildren(element("p", {}, t("Testing...")));
  const { checks } = (await send("selftest", {}, "", 60)) ?? { checks: [] };
  $("checks").replaceChildren(...checks.sort((a, b) => rank(a) - rank(b)).map((check) =>
    element("div", { className: `card ${check.status}` },
      element("b", {}, `${check.title}: ${STATUSES[check.status]}`),
      element("p", {}, check.limit ? t("{}; limit: {}", check.measured, check.limit) : check.measured),
      element("small", {}, check.advice))));
  $("selftest").disabled = false;
};

$("tone").onclick = async () => {
  $("heard-advice").textContent = "";
  $("heard").hidden = !(await send("tone", {}));
};

const HEARD = {
  "heard-yes": t("The alarm works."),
  "heard-no": t("The alarm would not be heard. Check the speaker's power and volume, and speech.output in the settings."),
};
for (const [id, advice] of Object.entries(HEARD)) {
  $(id).onclick = () => (($("heard").hidden = true), ($("heard-advice").textContent = advice));
}
