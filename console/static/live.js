// Keeps a page up to date from the server's stream, and says so loudly when it cannot.
import { setClock, setZoneName, tick, timeOfDay } from "./clock.js";
import { all, morph, one, parse } from "./dom.js";
import { offerSound, play } from "./sound.js";

/** The server beats every five seconds, so this much silence means that it is gone. */
const silence = 12_000;
const retry = 1000;

/** @param {string} address of the stream */
export function goLive(address) {
  const outage = one("#outage", HTMLElement);
  const lamp = one("#lamp", HTMLElement);
  // A page that makes sounds must listen while it is hidden. Others give their connection up, of which a browser has few.
  const watchful = document.querySelector("[data-watchful]") !== null;
  const heard = new Set(signals().keys());
  /** @type {EventSource | undefined} */
  let stream;
  let timer = 0;
  let upToDate = timeOfDay();

  function hangUp() {
    stream?.close();
    clearTimeout(timer);
  }

  function connect() {
    hangUp();
    if (document.hidden && !watchful) return;
    stream = new EventSource(address);
    timer = setTimeout(lose, silence);
    stream.addEventListener("error", () => lose());
    stream.addEventListener("end", (event) => lose(event.data));
    stream.addEventListener("change", (event) => change(event.data));
    stream.addEventListener("beat", (event) => beat(event.data.split(" ")));
  }

  /** @param {string} html */
  function change(html) {
    for (const wanted of [...parse(html).children]) {
      const shown = document.getElementById(wanted.id);
      if (shown) morph(shown, wanted);
    }
    tick();
    upToDate = timeOfDay();
    const fresh = [...signals()].filter(([signal]) => !heard.has(signal));
    for (const [signal] of fresh) heard.add(signal);
    if (fresh.length > 0) {
      play(fresh.some(([signal]) => signal.includes(" exhausted")) ? "exhausted" : "new");
      one("#announcer", HTMLElement).textContent = fresh[0][1].innerText.slice(0, 200);
    }
    document.dispatchEvent(new Event("tocsin:change"));
  }

  /** @param {string[]} parts the server's time, its zone's name, the version of its pages, and the session's token for forms */
  function beat([time, zone, version, csrf]) {
    setClock(Number(time));
    setZoneName(zone);
    upToDate = timeOfDay();
    clearTimeout(timer);
    timer = setTimeout(lose, silence);
    for (const input of all("[name=csrf]", HTMLInputElement)) input.value = csrf; // they may have signed in again in another tab
    const wasLost = !outage.hidden;
    show("Live", true);
    if (wasLost) return void document.dispatchEvent(new Event("tocsin:back")); // a reload now would cut off the sound of what was missed
    const typing = all("input:not([type=hidden]), textarea", HTMLElement).some((e) => "value" in e && "defaultValue" in e && e.value !== e.defaultValue);
    if (version !== document.body.dataset.version && !typing) location.reload();
  }

  /** @param {string} [reason] as the server gave it, if it did */
  function lose(reason) {
    hangUp();
    timer = setTimeout(connect, reason ? 5 * retry : retry);
    const heading = document.createElement("b");
    heading.textContent = { "signed-out": "You are signed out. ", refused: "You may no longer see this. " }[reason ?? ""] ?? "Connection lost. ";
    if (!outage.hidden && outage.firstChild?.textContent === heading.textContent) return;
    outage.replaceChildren(heading, `This page has not been updated since ${upToDate}. `);
    if (reason === "signed-out") {
      const link = document.createElement("a");
      link.href = "/sign-in?next=" + encodeURIComponent(location.pathname + location.search);
      link.textContent = "Sign in again";
      outage.append(link);
    } else if (!reason || reason === "failed") {
      outage.append("It keeps trying. Until then, use your manual procedure.");
    }
    show("Not live", false);
    if (watchful) play("lost");
  }

  /**
   * @param {string} word
   * @param {boolean} live
   */
  function show(word, live) {
    outage.hidden = live;
    lamp.hidden = false;
    lamp.classList.toggle("lost", !live);
    one("span", HTMLElement, lamp).textContent = word;
  }

  if (watchful) offerSound();
  document.addEventListener("visibilitychange", () => (!watchful || !document.hidden) && connect());
  document.addEventListener("tocsin:look", () => {
    address = location.href;
    connect();
  });
  addEventListener("online", connect);
  addEventListener("offline", connect); // it may be on this machine, so find out
  addEventListener("pagehide", hangUp);
  addEventListener("pageshow", (event) => event.persisted && connect());
  connect();
}

/**
 * Returns everything on the page that is worth a sound the first time it is seen.
 * @returns {Map<string, HTMLElement>}
 */
function signals() {
  return new Map(
    all("[data-signal]", HTMLElement).flatMap((e) => (e.dataset.signal ?? "").split(" ").map((signal) => [`${e.id} ${signal}`, e])),
  );
}
