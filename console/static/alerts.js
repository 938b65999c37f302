// Alerts in the open app: those that the receiver judges, and the sound that goes on until each is acknowledged.
// The position that this reads, and the acknowledgements of what it judges, never leave the phone.
import { all, morph, one } from "./dom.js";
import { onPress } from "./post.js";
import { codepageOf, headings, judge, keep, recall, receive } from "./receiver.js";
import { play } from "./sound.js";

/** @typedef {import("./receiver.js").Fix} Fix */

const soundEvery = 3000;
const [listening, acknowledged] = ["tocsin.receiver", "tocsin.acknowledged"];
/** Less than this, in metres, may be a phone at rest. */
const leastMove = 15;

/** @type {Fix | null} */
let fix = null;
/** The last fix that a course was worked out from. @type {Fix | null} */
let anchor = null;
/** By id: the alert, or why it cannot be read. @type {Map<string, import("./decode.js").Node | string>} */
const received = new Map();
/** Those that have once concerned this phone. Leaving the area does not acknowledge them. @type {Map<string, import("./receiver.js").Verdict>} */
const concerning = new Map();

const seen = () => (localStorage.getItem(acknowledged) ?? "").split(" ");
const languages = () => [document.getElementById("broadcasts")?.dataset.language ?? "", ...navigator.languages].filter(Boolean);

/** @param {GeolocationPosition} position */
function moved({ coords: { latitude: lat, longitude: lon, accuracy, heading, speed } }) {
  const next = { lat, lon, accuracy, heading: heading || 0, speed: heading === null ? 0 : speed ?? 0, at: Date.now() };
  if (speed === null && anchor) { // the phone gives no course of its own
    const [east, north] = [(lon - anchor.lon) * Math.cos(lat * Math.PI / 180), lat - anchor.lat].map((degrees) => degrees * 111_195);
    const [metres, seconds] = [Math.hypot(east, north), (next.at - anchor.at) / 1000];
    if (metres >= Math.max(leastMove, accuracy)) {
      Object.assign(next, { heading: Math.atan2(east, north) * 180 / Math.PI, speed: Math.min(metres / seconds, 70) });
    } else if (seconds < 30) Object.assign(next, { heading: anchor.heading, speed: anchor.speed });
    if (metres >= Math.max(leastMove, accuracy) || seconds >= 30) anchor = next;
  }
  anchor ??= next;
  keep("fix", fix = next);
  show();
}

/** @param {HTMLElement} source */
async function read(source) {
  try {
    received.set(source.dataset.alert ?? "", await receive((source.dataset.segments ?? "").split(" ")));
  } catch (error) {
    received.set(source.dataset.alert ?? "", error instanceof Error ? error.message : String(error));
  }
}

/**
 * @param {string} id
 * @param {import("./decode.js").Node | string} alert
 * @returns {HTMLElement[]}
 */
function card(id, alert) {
  const article = /** @type {HTMLElement} */ (one("article", HTMLElement, one("#broadcast", HTMLTemplateElement).content).cloneNode(true));
  const put = (/** @type {string} */ part, /** @type {string} */ text) =>
    Object.assign(one(`[data-part=${part}]`, HTMLElement, article), { textContent: text, hidden: !text });
  const button = one("button", HTMLButtonElement, article);
  [article.id, button.value] = ["received-" + id, id];
  if (typeof alert === "string") {
    put("heading", headings.unknown);
    put("headline", `An alert cannot be read: ${alert}. Contact dispatch.`);
    return [article];
  }
  const { verdict, expired, ...words } = judge(alert, fix, languages());
  if (verdict === "inside" || verdict === "heading") concerning.set(id, verdict);
  const sounding = concerning.has(id) && !seen().includes(id);
  put("heading", headings[verdict === "elsewhere" && sounding ? concerning.get(id) ?? verdict : verdict]);
  put("drill", words.drill);
  for (const part of /** @type {const} */ (["headline", "instruction", "description", "place"])) put(part, words[part]).lang = words.language;
  if (verdict === "elsewhere" && !sounding) { for (const part of ["instruction", "description"]) put(part, ""); }
  article.dataset.verdict = verdict;
  article.classList.toggle("emergency", sounding);
  article.toggleAttribute("data-sounding", sounding);
  one(".answers", HTMLElement, article).hidden = !sounding;
  one("[data-part=unplaced]", HTMLElement, article).hidden = verdict !== "unknown" || fix !== null;
  return expired ? [] : [article];
}

function show() {
  const shown = document.getElementById("received");
  if (!shown) return;
  const cards = all("#broadcasts [data-alert]", HTMLElement).flatMap(({ dataset: { alert: id = "" } }) => {
    const alert = received.get(id);
    return alert ? card(id, alert) : [];
  });
  const wanted = /** @type {HTMLElement} */ (shown.cloneNode());
  // Away from the first page, only what sounds is shown.
  const sounding = cards.filter((card) => "sounding" in card.dataset);
  wanted.append(...sounding);
  morph(shown, wanted);
  const others = document.getElementById("received-quietly");
  if (!others) return;
  const rest = /** @type {HTMLElement} */ (others.cloneNode());
  rest.append(...cards.filter((card) => !sounding.includes(card)));
  morph(others, rest);
}

async function refresh() {
  await Promise.all(all("#broadcasts [data-alert]", HTMLElement).filter((source) => typeof received.get(source.dataset.alert ?? "") !== "object").map(read));
  show();
}

function offerListening() {
  const section = document.getElementById("receiver");
  if (!section) return;
  const on = localStorage.getItem(listening) !== null;
  for (const part of all("[data-if]", HTMLElement, section)) part.hidden = (part.dataset.if === "on") !== on;
  onPress(section, one(`button[data-if=${on ? "on" : "off"}]`, HTMLButtonElement, section), async () => {
    if (on) {
      localStorage.removeItem(listening);
      return await keep("fix", null);
    }
    const refusal = new Error("The phone did not give its position. Allow that for this site, which needs HTTPS.");
    await new Promise((resolve, reject) => navigator.geolocation.getCurrentPosition(resolve, () => reject(refusal), { timeout: 20_000 }));
    localStorage.setItem(listening, "yes");
  });
}

export async function receiveAlerts() {
  offerListening();
  document.addEventListener("tocsin:change", refresh);
  document.addEventListener("click", ({ target }) => {
    const button = target instanceof Element && target.closest("#received button");
    if (!(button instanceof HTMLButtonElement)) return;
    localStorage.setItem(acknowledged, [...seen().slice(-200), button.value].join(" "));
    show();
  });
  setInterval(() => {
    show(); // time alone ends an alert, and a fix
    if (document.querySelector("[data-sounding]")) play("alert");
  }, soundEvery);
  if (localStorage.getItem(listening) !== null) {
    fix = await recall("fix", fix);
    navigator.geolocation.watchPosition(moved, () => {}, { enableHighAccuracy: true, maximumAge: 10_000 }); // without a fix, the cards say so
  }
  await refresh();
  // These are for the service worker, which may be woken when the network is at its worst.
  await keep("languages", languages());
  await Promise.allSettled((document.getElementById("broadcasts")?.dataset.codepages ?? "").split(" ").filter(Boolean).map((id) => codepageOf(Number(id))));
}
