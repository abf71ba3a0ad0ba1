// A planner's page of tables and forms.

import { startPage } from "./page.js";

startPage();
