// A restart that someone asked for is no cause to ring, unless the station does not come back.
const PATIENCE_MS = 90000;

export const expectRestart = () => sessionStorage.setItem("restart", Date.now() + PATIENCE_MS);
export const isRestarting = () => Date.now() < Number(sessionStorage.getItem("restart"));

export function followRestart({ restarting }) {
  if (restarting) expectRestart();
  else sessionStorage.removeItem("restart");
}
