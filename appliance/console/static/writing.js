// Writing to the patient, and showing a message. The console and a notification's page share it.
import { $, clockTime, element, onSubmit, send, t } from "./page.js";

const STATES = {
  waiting: ["warn", t("Not sent yet")],
  sent: ["busy", t("Sent to their phone")],
  failed: ["fail", t("Could not be sent")],
  unopened: ["skip", t("Not opened yet")],
  opened: ["pass", t("Opened")],
};

export function messageLine({ time, person, text, photo, from_patient, state }, ...more) {
  const [tone, words] = STATES[state];
  return element("div", { className: `stack result ${tone}` },
    element("small", {}, `${from_patient ? t("To {}", person) : t("From {}", person)} · ${clockTime(time)}`),
    text, ...(more.length || !photo ? more : [element("small", {}, t("A photo"))]), element("small", {}, words));
}

// `facts` gives what is sent beside the words.
export function handleWriting(path, facts, sent) {
  onSubmit("mail", async () => {
    const [[photo], body] = [$("mail-photo").files, { text: $("mail-text").value, ...facts() }];
    $("mail-send").disabled = true;
    const done = t("It waits for the patient.");
    if (await (photo ? send(`${path}/photo?${new URLSearchParams(body)}`, photo, done, 120) : send(path, body, done))) $("mail").reset();
    $("mail-send").disabled = false;
    sent();
  });
}
