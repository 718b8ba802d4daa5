// Saving what was edited on an older view, without undoing what another phone has saved since.
import { at, request, t, tellOf, toast } from "./page.js";

const TRIES = 3;
const sorted = (_, value) => (value?.constructor === Object ? Object.fromEntries(Object.entries(value).sort()) : value);
export const same = (a, b) => JSON.stringify(a, sorted) === JSON.stringify(b, sorted);
const warn = () => toast(t("Someone else changed this while you were editing, so nothing is saved. Save again to replace their change with yours."));

// This phone's `entries`, each with the key that it `was` known by in `base`, laid over `theirs`.
// Where both have changed the same item or the order, it `clashes`, and this phone's is taken.
export function merged(base, entries, theirs, keyOf) {
  const [old, now] = [base, theirs].map((list) => new Map(list.map((each) => [keyOf(each), each])));
  const mine = new Map(entries.filter(({ was }) => was !== null).map(({ was, value }) => [was, value]));
  let clashes = false;
  const pick = (before, own, other) => {
    if (same(own, before)) return other;
    clashes ||= !same(other, before) && !same(other, own);
    return own;
  };
  const shared = (map) => [...map.keys()].filter((key) => old.has(key) && now.has(key) && mine.has(key));
  const order = [...pick(shared(old), shared(mine), shared(now))];
  const list = order.map((key) => ({ key, value: pick(old.get(key), mine.get(key), now.get(key)) }));
  // What only one side has goes after its neighbour on that side.
  for (const side of [theirs.map((value) => ({ key: keyOf(value), value })), entries.map(({ was, value }) => ({ key: was ?? value, value }))]) {
    let place = 0;
    for (const { key, value } of side) {
      const kept = old.has(key) ? pick(old.get(key), mine.get(key), now.get(key)) : value;
      const found = list.findIndex((each) => each.key === key);
      if (found >= 0) place = found + 1;
      else if (kept) list.splice(place++, 0, { key, value: kept });
    }
  }
  return { list: list.map(({ value }) => value), clashes };
}

// One of the lists in the settings. `warned` remembers the clash that its author has been told of.
export async function saveList({ name, keyOf, base, entries, warned, done, post }) {
  for (let tries = 1; ; tries++) {
    try {
      const fresh = await request("settings");
      const { list, clashes } = merged(base, entries, fresh[name], keyOf);
      if (clashes && warned.revision !== fresh.revision) return (warned.revision = fresh.revision), warn(), null;
      const [path, body] = post(list);
      const answer = await request(at(path, fresh.revision), body);
      toast(done, answer.undo);
      return answer;
    } catch (error) {
      if (!error.conflict || tries === TRIES) return tellOf(error), null;
    }
  }
}

// A form that was filled at `seen.revision`. After a clash it keeps what was typed, and a second save goes through.
export async function saveForm(path, body, seen, done, seconds) {
  try {
    const answer = await request(at(path, seen.revision), body, seconds);
    toast(done, answer.undo);
    return answer;
  } catch (error) {
    if (!error.conflict) return tellOf(error), null;
    seen.revision = (await request("settings").catch(() => seen)).revision;
    return warn(), null;
  }
}
