// The page of a station's layout.

import { startPage } from "../planning/page.js";
import { startDiagrams } from "./diagram.js";

startPage();
startDiagrams();
