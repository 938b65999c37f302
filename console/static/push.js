import { one } from "./dom.js";
import { onPress, post } from "./post.js";

/** Whose pages this browser was asked to show. It is remembered so that signing in again brings them back. */
const wantedBy = "tocsin.push";
const user = document.body.dataset.user ?? "";

/**
 * @param {string} action
 * @param {PushSubscription} subscription
 */
function tell(action, subscription) {
  const { endpoint = "", keys = {} } = subscription.toJSON();
  return post("/app/push", { action, endpoint, key: keys.p256dh, auth: keys.auth });
}

/** @returns {Promise<PushManager>} */
async function manager() {
  if (!isSecureContext) throw new Error("Notifications need HTTPS. Ask an administrator for the secure address.");
  if (!("PushManager" in globalThis)) throw new Error("This browser cannot show them here. On an iPhone, add the app to the Home Screen first.");
  return (await navigator.serviceWorker.ready).pushManager;
}

/** @param {string} key the server's, in base64url */
async function turnOn(key) {
  if ("Notification" in globalThis && isSecureContext && await Notification.requestPermission() !== "granted") {
    throw new Error("Notifications are blocked for this site. Allow them in the browser’s settings.");
  }
  const push = await manager();
  await (await push.getSubscription())?.unsubscribe(); // it may be one that the push service has dropped
  await tell("on", await push.subscribe({ userVisibleOnly: true, applicationServerKey: key }));
  localStorage.setItem(wantedBy, user);
}

async function turnOff() {
  const subscription = await (await manager()).getSubscription();
  localStorage.removeItem(wantedBy);
  await post("/app/push", { action: "off" });
  await subscription?.unsubscribe();
}

export async function keepNotifications() {
  const section = document.getElementById("push");
  if (section) onPress(section, one("button", HTMLButtonElement, section), section.dataset.on === "true" ? turnOff : () => turnOn(section.dataset.key ?? ""));
  try {
    await navigator.serviceWorker?.register("/app/worker.js", { type: "module" });
    if (localStorage.getItem(wantedBy) !== user) return;
    const subscription = await (await manager()).getSubscription();
    // One that the browser has withdrawn is reported, so that the app says notifications are off.
    await (subscription ? tell("renew", subscription) : turnOff());
  } catch (error) {
    console.warn("notifications could not be renewed", error);
  }
}
