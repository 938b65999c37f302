// The phone app: its service worker, notifications, position and receiver.
import { receiveAlerts } from "./alerts.js";
import { followPosition } from "./position.js";
import { keepNotifications } from "./push.js";

const questions = () => [...document.querySelectorAll(".ask")].map((ask) => ask.id).join();
let shown = questions();
let settled = 0;

/** Holds the buttons for a moment: a finger may be on its way to one that has just moved, or be tapping twice. */
function settle() {
  document.body.classList.add("settling");
  clearTimeout(settled);
  settled = setTimeout(() => document.body.classList.remove("settling"), 700);
}

if (document.querySelector("main > .banner")) settle();
document.addEventListener("tocsin:change", () => {
  if (shown !== questions()) settle();
  shown = questions();
});

followPosition();
await Promise.all([keepNotifications(), receiveAlerts()]);
