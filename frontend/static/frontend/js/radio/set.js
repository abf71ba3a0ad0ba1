// A page that is one telephone: a cab, the attendant's, a passenger's, a switchboard, or one on the ground.

import { byId, setText } from "../shared/dom.js";
import { showLink } from "../shared/live.js";
import { withSeconds } from "../shared/time.js";
import { Telephone } from "./telephone.js";

const root = byId("telephone", HTMLElement);

/** After a turnaround, loading the page again must not go back to the old number. @param {string} run */
function follow(run) {
  const [page, socket] = [new URL(location.href), new URL(root.dataset.socket ?? "", location.href)];
  if (page.searchParams.get("train") === run) return;
  for (const address of [page, socket]) address.searchParams.set("train", run);
  history.replaceState(null, "", page);
  root.dataset.socket = socket.pathname + socket.search;
}

new Telephone(
  root,
  ({ time, me, where = "", signal, run }) => {
    setText(byId("clock", HTMLElement), withSeconds(time));
    setText(byId("me", HTMLElement), me);
    setText(byId("where", HTMLElement), where);
    byId("where", HTMLElement).classList.toggle("lost", !signal);
    if (run) follow(run);
  },
  (staleFor) => showLink(staleFor, false),
);
