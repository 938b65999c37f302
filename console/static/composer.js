// Drawing on the alert composer's map. A shape is only ever the text of its field.
import { all, one } from "./dom.js";
import { metresPerDegree, shown } from "./map.js";
import { edited, follow } from "./preview.js";

const shapes = one("[name=shapes]", HTMLTextAreaElement);

let tool = "circle";
/** Whether the last line of the field is a shape that further clicks go on with. */
let drawing = false;

/** @param {import("./map.js").Point} point */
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
  explain();
}

function undo() {
  const text = shapes.value.trimEnd();
  shapes.value = text.replace(tool === "polygon" && drawing && !text.endsWith("m") ? /\s*\S+$/ : /\n?.*$/, "");
  drawing &&= tool === "polygon" && text.slice(text.lastIndexOf("\n") + 1).includes(" ");
  edited();
  explain();
}

function explain() {
  const circle = drawing ? "Now click its edge." : "Click the centre of a circle. Drag to move the map.";
  const polygon = drawing ? "Click the next corner. Press Polygon again to start another." : "Click each corner in turn. Drag to move the map.";
  one("#tool-help", HTMLElement).textContent = tool === "circle" ? circle : polygon;
}

for (const button of all("[data-tool]", HTMLButtonElement)) {
  button.addEventListener("click", () => {
    [tool, drawing] = [button.dataset.tool ?? tool, false];
    for (const other of all("[data-tool]", HTMLElement)) other.ariaPressed = String(other === button);
    explain();
  });
}
one("#undo", HTMLElement).addEventListener("click", undo);
shapes.addEventListener("input", () => drawing = false);
follow(shapes, draw);
explain();
