// The phone app's service worker. It caches no page: an old one about an emergency is worse than none.
/// <reference no-default-lib="true" />
/// <reference lib="esnext" />
/// <reference lib="webworker" />
import { headings, judge, keep, recall, receive, references, textOf } from "./receiver.js";

const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));
const icon = "/static/app/icon-192.png";

const offline = `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta name="color-scheme" content="light dark"><meta http-equiv="refresh" content="5; url=/app/"><title>No connection · Tocsin</title>
<h1>Tocsin cannot be reached</h1><p>If you have just answered, it may not have arrived. Phone dispatch.<p>This page keeps trying.`;

/** @typedef {{label: string, url: string}} Answer */
/** @typedef {{title: string, text: string, tag: string, urgent?: boolean, silent?: boolean, answers?: Answer[], replaces?: string, segments?: string[]}} Message */

/** @param {string} tag */
async function dismiss(tag) {
  for (const old of await worker.registration.getNotifications({ tag })) old.close();
}

/** @param {Message} message */
function show({ title, text, tag, urgent = false, silent = false, answers = [] }) {
  const options = {
    body: text,
    tag,
    icon,
    data: answers,
    silent,
    renotify: !silent,
    requireInteraction: urgent,
    vibrate: silent ? undefined : urgent ? [500, 200, 500, 200, 500] : [200],
    actions: answers.map(({ label }, i) => ({ action: String(i), title: label })),
  };
  return worker.registration.showNotification(title, options);
}

/**
 * Follows an answer link, and always says what came of it.
 * @param {string} link
 * @param {string} tag
 */
async function answer(link, tag) {
  try {
    const response = await fetch(new URL(link).pathname, { method: "POST", signal: AbortSignal.timeout(15_000) });
    /** @type {{text?: string, detail?: string}} */
    const { text, detail } = await response.json();
    await show({ title: response.ok ? "Answered" : "Your answer did not count", text: text ?? detail ?? "", tag, urgent: !response.ok });
  } catch {
    await show({ title: "Your answer did not get through", text: "Open the app to try again, or phone dispatch.", tag, urgent: true });
  }
}

/** What has come of the latest alerts that were pushed. @typedef {{tag: string, segments: string[], identifier?: string, heard?: boolean}} Pushed */

/**
 * Adds segments to those that came before, and judges the alert once it is whole.
 * A browser insists on a notification for every push, so one that does not concern the phone gets a silent one.
 * @param {Message} message
 * @returns {Promise<Message>}
 */
async function decide(message) {
  const { tag, segments = [] } = message;
  const all = await recall("pushed", /** @type {Pushed[]} */ ([]));
  const pushed = all.find((old) => old.tag === tag) ?? all[all.push({ tag, segments: [] }) - 1];
  pushed.segments = [...new Set([...pushed.segments, ...segments])];
  try {
    const alert = await receive(pushed.segments);
    const outdated = all.filter((old) => references(alert).includes(old.identifier ?? ""));
    await Promise.all(outdated.map((old) => dismiss(old.tag)));
    const heard = outdated.some((old) => old.heard);
    if (textOf(alert, "msgType") === "Cancel") return { title: "Alert cancelled", text: textOf(alert, "note"), tag, silent: !heard };
    const words = judge(alert, await recall("fix", null), await recall("languages", navigator.languages));
    const silent = words.expired || words.verdict === "elsewhere" && !heard;
    Object.assign(pushed, { identifier: textOf(alert, "identifier"), heard: !silent });
    const text = [words.drill, words.headline, words.instruction].filter(Boolean).join(". ");
    return { title: headings[words.verdict], text, tag, silent, urgent: !silent && words.verdict !== "unknown" };
  } catch (error) {
    return { ...message, silent: error instanceof RangeError }; // more segments are on their way
  } finally {
    await keep("pushed", all.slice(-20));
  }
}

/** Pushes are taken one at a time, or two parts of one alert would each miss the other. */
let taken = Promise.resolve();

/** @param {Message} message */
async function take(message) {
  await show(message.segments ? await decide(message).catch(() => message) : message);
  if (message.replaces) await dismiss(message.replaces);
}

async function openApp() {
  const [open] = await worker.clients.matchAll({ type: "window" });
  if (!open) return worker.clients.openWindow("/app/");
  return (await open.focus()).navigate("/app/");
}

worker.addEventListener("install", () => worker.skipWaiting());
worker.addEventListener("activate", (event) => event.waitUntil(worker.clients.claim()));
worker.addEventListener("push", (event) => event.waitUntil(taken = taken.catch(() => {}).then(() => take(event.data?.json()))));

worker.addEventListener("notificationclick", (event) => {
  const chosen = event.notification.data?.[event.action];
  event.notification.close();
  event.waitUntil(chosen ? answer(chosen.url, event.notification.tag) : openApp());
});

worker.addEventListener("fetch", (event) => {
  if (event.request.mode !== "navigate") return;
  event.respondWith(fetch(event.request).catch(() => new Response(offline, { headers: { "Content-Type": "text/html" } })));
});
