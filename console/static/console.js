// What every page gets.
import { startClock } from "./clock.js";
import { improveForms } from "./forms.js";
import { goLive } from "./live.js";
import { moveMaps } from "./map.js";

startClock();
improveForms();
moveMaps();
for (const current of document.querySelectorAll(":is(.menu, .tabs) [aria-current]")) {
  if (current instanceof HTMLElement) current.parentElement?.scrollTo(current.offsetLeft - innerWidth / 3, 0);
}
if (document.body.dataset.live) goLive(document.body.dataset.live);
