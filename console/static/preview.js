// A form whose preview and map follow it. The server draws both.
import { all, morph, one, parse } from "./dom.js";
import { pointAt, shown, slack } from "./map.js";

/** @typedef {import("./map.js").Point} Point */

const map = one("#map", HTMLElement);
const view = one("[name=view]", HTMLInputElement);
const form = /** @type {HTMLFormElement} */ (view.form);

let edits = 0;
let timer = 0;

async function preview() {
  const asked = edits;
  const body = new URLSearchParams([...new FormData(form)].map(([name, value]) => [name, String(value)]));
  let part;
  try {
    const response = await fetch(location.href, { method: "POST", body, headers: { "Tocsin-Part": "yes" }, signal: AbortSignal.timeout(15_000) });
    part = parse(await response.text());
    if (!response.ok || !part.querySelector("#preview")) throw new Error(response.statusText);
  } catch {
    part = parse(`<div id="preview"><p class="wrong" role="alert">This cannot be brought up to date. Press the first button to try again.</p></div>`);
  }
  for (const wanted of asked === edits ? [...part.children] : []) morph(one("#" + wanted.id, HTMLElement), wanted);
}

/** @param {number} delay */
export function edited(delay = 0) {
  edits++;
  clearTimeout(timer);
  timer = setTimeout(preview, delay);
}

/**
 * @param {Point} centre
 * @param {number} span
 */
function look({ lat, lon }, span) {
  view.value = `${lat} ${lon} ${span}`;
  edited();
}

/**
 * Keeps the preview up with the form, and lets the map be dragged and zoomed.
 * @param {HTMLElement} place is the field that says where. Typing in it fits the map again.
 * @param {(point: Point) => void} clicked
 */
export function follow(place, clicked) {
  /** @type {PointerEvent | undefined} */
  let pressed;
  map.addEventListener("pointerdown", (event) => {
    pressed = event.button === 0 && event.target instanceof Element && event.target.closest("#map > svg") ? event : undefined;
    if (pressed) map.setPointerCapture(event.pointerId);
  });
  map.addEventListener("pointerup", (event) => {
    if (!pressed) return;
    const [x, y] = [event.clientX - pressed.clientX, event.clientY - pressed.clientY];
    const box = one("svg", SVGElement, map).getBoundingClientRect();
    pressed = undefined;
    if (Math.hypot(x, y) > slack) return look(pointAt(-x, -y), shown().span);
    clicked(pointAt(event.clientX - box.x - box.width / 2, event.clientY - box.y - box.height / 2));
    look(shown(), shown().span); // it must not move under the pointer
  });
  for (const button of all("[data-zoom]", HTMLButtonElement)) {
    button.addEventListener("click", () => {
      if (button.dataset.zoom) return look(shown(), shown().span * Number(button.dataset.zoom));
      view.value = "";
      edited();
    });
  }
  form.addEventListener("input", (event) => {
    if (event.target === place) view.value = "";
    edited(250);
  });
  one("#tools", HTMLElement).hidden = false;
}
