// The form for a task or a hazard, whose preview follows it. A click on the map gives the position.
import { one } from "./dom.js";
import { follow } from "./preview.js";

const position = one("[name=location]", HTMLInputElement);

follow(position, ({ lat, lon }) => position.value = `${lat.toFixed(5)}, ${lon.toFixed(5)}`);
