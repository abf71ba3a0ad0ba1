// A logged call's page.

import { byId } from "../shared/dom.js";
import { ladder } from "./ladder.js";

byId("ladder", HTMLElement).append(ladder(JSON.parse(byId("steps", HTMLElement).textContent ?? "[]")));
