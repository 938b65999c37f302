// Where a map is, and moving one that is on a live page. The server draws it.
import { one } from "./dom.js";

export const metresPerDegree = 111_195;
/** A press that moves further than this, in pixels, drags the map. */
export const slack = 6;

/** @typedef {{lat: number, lon: number}} Point */

/** @returns {Point & {span: number}} */
export function shown() {
  const [lat, lon, span] = (one("#map", HTMLElement).dataset.view ?? "").split(" ").map(Number);
  return { lat, lon, span };
}

/**
 * Returns the point that lies some pixels right of and below the middle of the map.
 * @param {number} x
 * @param {number} y
 * @returns {Point}
 */
export function pointAt(x, y) {
  const { lat, lon, span } = shown();
  const degrees = span / one("#map > svg", SVGElement).getBoundingClientRect().width / metresPerDegree;
  const east = lon + x * degrees / Math.cos(lat * Math.PI / 180);
  return { lat: Math.max(-89, Math.min(89, lat - y * degrees)), lon: east - 360 * Math.round(east / 360) };
}

/** @param {string | URL} address of the same page, with another view */
function look(address) {
  history.replaceState(null, "", address);
  document.dispatchEvent(new Event("tocsin:look"));
}

/** Has a map's links work without leaving the page, and lets it be dragged. */
export function moveMaps() {
  /** @type {PointerEvent | undefined} */
  let pressed;
  document.addEventListener("click", (event) => {
    const link = event.target instanceof Element && event.target.closest("a[data-look]");
    if (!(link instanceof HTMLAnchorElement)) return;
    event.preventDefault();
    look(link.href);
  });
  document.addEventListener("pointerdown", (event) => {
    pressed = event.button === 0 && event.target instanceof Element && event.target.closest("#map:has(nav) > svg") ? event : undefined;
  });
  document.addEventListener("pointercancel", () => pressed = undefined);
  document.addEventListener("pointerup", (event) => {
    const [x, y] = pressed ? [event.clientX - pressed.clientX, event.clientY - pressed.clientY] : [0, 0];
    pressed = undefined;
    if (Math.hypot(x, y) <= slack) return;
    const address = new URL(location.href);
    const { lat, lon } = pointAt(-x, -y);
    address.searchParams.set("view", `${lat.toFixed(6)} ${lon.toFixed(6)} ${shown().span}`);
    look(address);
  });
}
