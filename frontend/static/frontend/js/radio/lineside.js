// The telephone on a track worker's phone. A warning always wins.

import { byId } from "../shared/dom.js";
import { Telephone } from "./telephone.js";

const telephone = new Telephone(byId("telephone", HTMLElement));

function giveWay() {
  const warned = document.body.dataset.urgent === "true";
  telephone.sound.silence(warned);
  if (warned) telephone.talk(false);
}

document.addEventListener("phone-state", giveWay);
giveWay();
