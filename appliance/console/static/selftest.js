// The technician's tab.
import { card } from "./live.js";
import { $, element, refreshPicture, send, t } from "./page.js";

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

$("look").onclick = () => {
  $("seen-advice").textContent = "";
  $("seen").hidden = false;
  refreshPicture($("seen-screen"), "screen.jpg");
};
setInterval(() => $("seen").offsetParent && refreshPicture($("seen-screen"), "screen.jpg"), 800);

$("ring-ward").onclick = async () => {
  [$("ring-ward").disabled, $("rang-advice").textContent] = [true, ""];
  $("rang").hidden = !(await send("nurse-call", {}, "", 20));
  $("ring-ward").disabled = false;
};

const ANSWERS = {
  rang: {
    yes: t("The nurse call works."),
    no: t("A call would not reach the ward. Have the lead between the trigger box and the wall checked."),
  },
  heard: {
    yes: t("The alarm works."),
    no: t("The alarm would not be heard. Check the speaker's power and volume, and which one is chosen under Set-up, Devices."),
  },
  seen: {
    yes: t("The screen works."),
    no: t("The patient cannot choose by eye, nor call that way. Check the screen's power, its cable and which input it shows."),
  },
};
for (const [question, answers] of Object.entries(ANSWERS)) {
  for (const [answer, advice] of Object.entries(answers)) {
    $(`${question}-${answer}`).onclick = () => {
      $(question).hidden = true;
      Object.assign($(`${question}-advice`), { textContent: advice, className: answer === "no" ? "problem" : "" });
    };
  }
}

card(({ nurse_call }) => ($("nurse-card").hidden = !nurse_call));
