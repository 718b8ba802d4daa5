// Asking the patient, and showing them words. Each phone sees its own, and what became of them.
import { card } from "./live.js";
import { $, button, clockTime, draw, element, myName, onSubmit, row, send, t } from "./page.js";

const FATES = {
  on_screen: t("It is on the patient's screen."),
  shown: t("It was shown and said."),
  withdrawn: t("Withdrawn."),
  missed: t("It never reached the patient's screen. Try again."),
  unanswered: t("No reliable answer was found. This says nothing about the patient's awareness. Many people who understand everything give no signal that the station can read."),
};

function waitsFor({ ahead, is_question }, state) {
  if (["calibrating", "checking"].includes(state)) return t("It waits until the calibration is over.");
  return ahead ? t("It waits its turn. Before it: {}.", ahead) : is_question ? t("It is next.") : t("It waits until the patient is free.");
}

function line(asked, doing) {
  const { id, time, text, state, answer } = asked;
  const words = element("span", { className: `stack result ${answer ? "pass" : ["waiting", "on_screen"].includes(state) ? "busy" : "skip"}` },
    element("small", {}, clockTime(time)), text, ...(answer ? [" ", element("b", {}, `${answer}.`)] : [element("small", {}, FATES[state] ?? waitsFor(asked, doing))]));
  return row(words, ...(state === "waiting" ? [button(t("Withdraw"), () => send("question/withdraw", { id }))] : []));
}

async function put(command, body) {
  if ($("ask").reportValidity() && (await send(`command/${command}`, body))) $("ask").reset();
}

const answers = [...$("answers").querySelectorAll("input")];
const KINDS = { yes_no: () => ({}), answers: () => ({ answers: answers.map(({ value }) => value) }), pain: () => ({ scale: "pain" }), words: () => ({ words: true }) };

function showKind() {
  $("answers").hidden = $("answers").disabled = $("answered").value !== "answers";
  if ($("answered").value === "pain") $("question").value ||= t("How bad is the pain?");
}

$("answered").onchange = showKind;
$("ask").onreset = () => setTimeout(showKind);
onSubmit("ask", () => put("ask", { question: $("question").value, ...KINDS[$("answered").value]() }));
$("tell").onclick = () => put("tell", { text: $("question").value, by: myName() });

card(({ questions, state, can }) => {
  const own = [...(questions ?? [])].reverse();
  draw("questions", [own, own.some((each) => each.state === "waiting") && state], () => own.map((each) => line(each, state)));
  $("in-words").disabled = !can.includes("spell");
  if ($("in-words").disabled && $("in-words").selected) $("answered").value = "yes_no";
}, "visitor");
