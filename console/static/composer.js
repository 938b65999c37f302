// The alert composer: a preview that follows the form, and drawing on the map.
// The server draws both. A shape is only ever the text of its field.
import { all, morph, one, parse } from "./dom.js";

const form = one("#composer", HTMLFormElement);
const shapes = one("[name=shapes]", HTMLTextAreaElement, form);
const view = one("[name=view]", HTMLInputElement, form);
const tools = one("#tools", HTMLElement);
const map = one("#map", HTMLElement);

const metresPerDegree = 111_195;
/** A press that moves further than this, in pixels, drags the map. */
const slack = 6;

let tool = "circle";
/** Whether the last line of the field is a shape that further clicks go on with. */
let drawing = false;
let edits = 0;
let timer = 0;

/** @typedef {{lat: number, lon: number}} Point */

async function preview() {
  const asked = edits;
  const body = new URLSearchParams([...new FormData(form)].map(([name, value]) => [name, String(value)]));
  let part;
  try {
    const response = await fetch(location.href, { method: "POST", body, headers: { "Tocsin-Part": "yes" }, signal: AbortSignal.timeout(15_000) });
    part = parse(await response.text());
    if (!response.ok || !part.querySelector("#preview")) throw new Error(response.statusText);
  } catch {
    part = parse(`<div id="preview"><p class="wrong" role="alert">The preview cannot be brought up to date. Press Preview to try again.</p></div>`);
  }
  for (const wanted of asked === edits ? [...part.children] : []) morph(one("#" + wanted.id, HTMLElement), wanted);
}

/** @param {number} delay */
function edited(delay) {
  edits++;
  clearTimeout(timer);
  timer = setTimeout(preview, delay);
}

/** @returns {Point & {span: number}} */
function shown() {
  const [lat, lon, span] = (map.dataset.view ?? "").split(" ").map(Number);
  return { lat, lon, span };
}

/**
 * Returns the point that lies some pixels right of and below the middle of the map.
 * @param {number} x
 * @param {number} y
 * @returns {Point}
 */
function pointAt(x, y) {
  const { lat, lon, span } = shown();
  const degrees = span / one("svg", SVGElement, map).getBoundingClientRect().width / metresPerDegree;
  const east = lon + x * degrees / Math.cos(lat * Math.PI / 180);
  return { lat: Math.max(-89, Math.min(89, lat - y * degrees)), lon: east - 360 * Math.round(east / 360) };
}

/**
 * @param {Point} centre
 * @param {number} span
 */
function look({ lat, lon }, span) {
  view.value = `${lat} ${lon} ${span}`;
  edited(0);
}

/** @param {Point} point */
function draw(point) {
  const lines = shapes.value.split("\n").filter((line) => line.trim());
  const text = `${point.lat.toFixed(5)},${point.lon.toFixed(5)}`;
  const last = drawing ? lines.pop() ?? "" : "";
  if (tool === "polygon") {
    lines.push(`${last} ${text}`.trim());
  } else if (last) {
    const centre = last.split(" ")[0];
    const [lat, lon] = centre.split(",").map(Number);
    const across = point.lon - lon - 360 * Math.round((point.lon - lon) / 360);
    lines.push(`${centre} ${Math.ceil(metresPerDegree * Math.hypot(point.lat - lat, across * Math.cos(lat * Math.PI / 180)))}m`);
  } else {
    lines.push(`${text} ${Math.ceil(shown().span / 50)}m`);
  }
  shapes.value = lines.join("\n");
  drawing = tool === "polygon" || !last;
  look(shown(), shown().span); // it must not move under the pointer
}

function undo() {
  const text = shapes.value.trimEnd();
  shapes.value = text.replace(tool === "polygon" && drawing && !text.endsWith("m") ? /\s*\S+$/ : /\n?.*$/, "");
  drawing &&= tool === "polygon" && text.slice(text.lastIndexOf("\n") + 1).includes(" ");
  edited(0);
}

function explain() {
  const circle = drawing ? "Now click its edge." : "Click the centre of a circle. Drag to move the map.";
  const polygon = drawing ? "Click the next corner. Press Polygon again to start another." : "Click each corner in turn. Drag to move the map.";
  one("#tool-help", HTMLElement).textContent = tool === "circle" ? circle : polygon;
}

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
  if (Math.hypot(x, y) > slack) look(pointAt(-x, -y), shown().span);
  else draw(pointAt(event.clientX - box.x - box.width / 2, event.clientY - box.y - box.height / 2));
  explain();
});

for (const button of all("button", HTMLButtonElement, tools)) {
  button.addEventListener("click", () => {
    const { tool: chosen, do: action } = button.dataset;
    if (chosen) {
      [tool, drawing] = [chosen, false];
      for (const other of all("[data-tool]", HTMLElement, tools)) other.ariaPressed = String(other === button);
    } else if (action === "undo") {
      undo();
    } else if (action === "fit") {
      view.value = "";
      edited(0);
    } else {
      look(shown(), shown().span * (action === "in" ? 0.5 : 2));
    }
    explain();
  });
}

form.addEventListener("input", (event) => {
  if (event.target === shapes) [drawing, view.value] = [false, ""];
  edited(250);
});
tools.hidden = false;
explain();
