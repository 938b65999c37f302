// The form for a task, which answers as it is filled in. A click on the map gives the position.
import { one } from "./dom.js";
import { follow } from "./preview.js";

const position = one("[name=location]", HTMLInputElement);

follow(position, ({ lat, lon }) => position.value = `${lat.toFixed(5)}, ${lon.toFixed(5)}`);
