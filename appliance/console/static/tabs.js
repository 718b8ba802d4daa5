// Each tab has an address, so that Back goes to the one before.
import { card, live, redraw } from "./live.js";
import { $, myName, withdrawUndo } from "./page.js";

const buttons = [...document.querySelectorAll("nav button")];
const wanted = () => buttons.find(({ dataset }) => location.hash === `#/${dataset.tab}`)?.dataset.tab ?? "now";
let shown = null;

function show({ me }) {
  const tab = me.role === "caregiver" ? wanted() : "now";
  if (tab === shown) return;
  shown = tab;
  withdrawUndo();
  for (const each of buttons) {
    each.setAttribute("aria-current", each.dataset.tab === tab);
    $(each.dataset.tab).hidden = each.dataset.tab !== tab;
  }
  $(myName() ? "named" : "nameless").append($("who")); // it is asked for until it is given, and moves under no finger
}

function turn() {
  if (live.state) show(live.state);
  redraw();
}

for (const each of buttons) {
  each.onclick = () => {
    if (each.dataset.tab !== wanted()) history.pushState(null, "", `#/${each.dataset.tab}`);
    turn();
    scrollTo(0, 0);
  };
}
window.addEventListener("popstate", turn);
card(show, "visitor");
