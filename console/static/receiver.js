// The receiver: it decodes an alert that is pushed to every phone, and judges on the phone whether it concerns its owner.
// The page and the service worker share it. The only thing that it ever asks of the server is a codepage.
import { decode } from "./decode.js";
import { join } from "./segments.js";

/** @typedef {import("./decode.js").Node} Node */
/** Where the phone was, at a time in milliseconds. Speed is in metres a second. @typedef {{lat: number, lon: number, accuracy: number, heading: number, speed: number, at: number}} Fix */
/** @typedef {"inside" | "heading" | "elsewhere" | "unknown"} Verdict */

const metresPerDegree = 111_195;
const minute = 60_000;
/** A fix is trusted for this long, its course for less, and the course is followed this far ahead. */
const [fixLifetime, courseLifetime, lookAhead] = [60 * minute, 5 * minute, 15 * minute];
/** A poor fix gets the benefit of the doubt, up to this many metres. */
const maxDoubt = 500;

const storage = () => caches.open("receiver");

/**
 * Returns what was kept on this phone under a name.
 * @template T
 * @param {string} name
 * @param {T} otherwise
 * @returns {Promise<T>}
 */
export async function recall(name, otherwise) {
  if (!("caches" in globalThis)) return otherwise;
  return await (await (await storage()).match("/app/kept/" + name))?.json() ?? otherwise;
}

/**
 * @param {string} name
 * @param {unknown} value
 */
export async function keep(name, value) {
  if ("caches" in globalThis) await (await storage()).put("/app/kept/" + name, Response.json(value));
}

/**
 * Returns a codepage, which is fetched once and then kept, since it never changes.
 * @param {number} id
 * @returns {Promise<import("./decode.js").Codepage>}
 */
export async function codepageOf(id) {
  const kept = await recall(`codepage-${id}`, /** @type {import("./decode.js").Codepage | null} */ (null));
  if (kept) return kept;
  const response = await fetch(`/app/codepages/${id}`).catch(() => undefined);
  if (!response?.ok) throw new Error(`codepage ${id} is unknown here`);
  const codepage = await response.json();
  await keep(`codepage-${id}`, codepage);
  return codepage;
}

/**
 * Returns the alert in some segments, or throws what keeps it from being read.
 * @param {string[]} segments
 * @returns {Promise<Node>}
 */
export function receive(segments) {
  const { message, missing } = join(segments);
  if (!message) throw new RangeError(`segment ${missing.join(", ")} has not arrived`);
  return decode(message, codepageOf);
}

/**
 * @param {Node | undefined} node
 * @param {string} name
 */
const within = (node, name) => node?.children.filter((child) => child.name === name) ?? [];

/**
 * @param {Node | undefined} node
 * @param {string} name
 */
export const textOf = (node, name) => within(node, name)[0]?.text ?? "";

/** Returns the identifiers of the alerts that a message replaces. @param {Node} alert */
export const references = (alert) => textOf(alert, "references").split(" ").flatMap((reference) => reference.split(",")[1] ?? []);

/** Metres east and north of the phone. @typedef {[number, number]} Offset */

/**
 * Returns how near the origin a line comes.
 * @param {Offset} a
 * @param {Offset} b
 */
function nearest([ax, ay], [bx, by]) {
  const [dx, dy] = [bx - ax, by - ay];
  const along = Math.min(1, Math.max(0, -(ax * dx + ay * dy) / (dx * dx + dy * dy) || 0));
  return Math.hypot(ax + along * dx, ay + along * dy);
}

/**
 * @param {Offset} a
 * @param {Offset} b
 * @param {Offset} p
 */
const side = ([ax, ay], [bx, by], [x, y]) => Math.sign((bx - ax) * (y - ay) - (by - ay) * (x - ax));

/**
 * Judges one shape: a circle with its radius, or a closed ring.
 * @param {Offset[]} points
 * @param {number} radius
 * @param {Offset} ahead where the phone is going
 * @param {number} doubt
 * @returns {Verdict}
 */
function judgeShape(points, radius, ahead, doubt) {
  if (points.length === 1) {
    const [[x, y]] = points;
    if (Math.hypot(x, y) <= radius + doubt) return "inside";
    return nearest([-x, -y], [ahead[0] - x, ahead[1] - y]) <= radius ? "heading" : "elsewhere";
  }
  let [turns, crossed] = [0, false];
  for (const [i, b] of points.slice(1).entries()) {
    const a = points[i];
    if (nearest(a, b) <= doubt) return "inside";
    if (a[1] <= 0 !== b[1] <= 0 && side(a, b, [0, 0]) === Math.sign(b[1] - a[1])) turns += Math.sign(b[1] - a[1]);
    crossed ||= side(a, b, [0, 0]) !== side(a, b, ahead) && side([0, 0], ahead, a) !== side([0, 0], ahead, b);
  }
  return turns ? "inside" : crossed ? "heading" : "elsewhere";
}

/** @type {Verdict[]} */
const byConcern = ["inside", "heading", "unknown", "elsewhere"];

/**
 * @param {Node} info
 * @param {Fix} fix
 * @param {number} now
 * @returns {Verdict}
 */
function judgeBlock(info, fix, now) {
  const wrap = (/** @type {number} */ degrees) => degrees - 360 * Math.round(degrees / 360);
  const offsets = (/** @type {string[]} */ points) => {
    let [east, before] = [0, fix.lon];
    return points.map((point) => {
      const [lat, lon] = point.split(",").map(Number);
      [east, before] = [east + wrap(lon - before), lon]; // edge by edge, so that a ring across the 180th meridian stays whole
      return /** @type {Offset} */ ([east * metresPerDegree * Math.cos(fix.lat * Math.PI / 180), (lat - fix.lat) * metresPerDegree]);
    });
  };
  const reach = now - fix.at < courseLifetime ? fix.speed * (now - fix.at + lookAhead) / 1000 : 0;
  const ahead = /** @type {Offset} */ ([reach * Math.sin(fix.heading * Math.PI / 180), reach * Math.cos(fix.heading * Math.PI / 180)]);
  const judge = (/** @type {string[]} */ points, radius = 0) => judgeShape(offsets(points), radius, ahead, Math.min(fix.accuracy, maxDoubt));

  const verdicts = within(info, "location").map((at) => judge([`${textOf(at, "lat")},${textOf(at, "lon")}`], Number(textOf(info, "affectedarea"))));
  for (const area of within(info, "area")) {
    const circles = within(area, "circle").map(({ text }) => judge(text.split(" ", 1), Number(text.split(" ")[1]) * 1000));
    const shapes = [...circles, ...within(area, "polygon").map(({ text }) => judge(text.split(" ")))];
    verdicts.push(...(shapes.length > 0 ? shapes : /** @type {Verdict[]} */ (["unknown"]))); // a county's name is nothing that a phone can judge
  }
  return byConcern.find((verdict) => verdicts.includes(verdict)) ?? "unknown";
}

const severities = ["Extreme", "Severe", "Moderate", "Minor"];

/**
 * Says whether an alert concerns whoever holds the phone, in the words of the block that does.
 * @param {Node} alert
 * @param {Fix | null} fix
 * @param {readonly string[]} languages in order of preference
 */
export function judge(alert, fix, languages, now = Date.now()) {
  const live = within(alert, "info").filter((info) => !(Date.parse(textOf(info, "expires")) <= now));
  const judged = live.map((info) => ({ info, verdict: fix && now - fix.at < fixLifetime ? judgeBlock(info, fix, now) : "unknown" }));
  const placed = (/** @type {Node} */ info) => within(info, "area").length + within(info, "location").length > 0;
  const verdict = byConcern.find((v) => judged.some((block) => block.verdict === v && placed(block.info))) ?? "unknown";
  const place = (/** @type {string[]} */ list, /** @type {string} */ item) => (list.indexOf(item) + list.length + 1) % (list.length + 1);
  const primary = (/** @type {string} */ tag) => tag.split("-")[0].toLowerCase();
  const rank = (/** @type {Node} */ info) =>
    place(severities, textOf(info, "severity")) * 100 + place([...languages, "en"].map(primary), primary(textOf(info, "language") || "en"));
  const [info] = judged.filter((block) => block.verdict === verdict || !placed(block.info)).map((block) => block.info).sort((a, b) => rank(a) - rank(b));
  const status = textOf(alert, "status");
  return {
    verdict,
    expired: live.length === 0,
    drill: status === "Actual" ? "" : status === "Exercise" ? "This is an exercise" : "This is a test",
    language: textOf(info, "language"),
    headline: textOf(info, "headline") || textOf(info, "event"),
    instruction: textOf(info, "instruction"),
    description: textOf(info, "description"),
    place: within(info, "area").map((area) => textOf(area, "areaDesc")).join("; "),
  };
}

/** @type {Record<Verdict, string>} */
export const headings = {
  inside: "You are in an alert’s area",
  heading: "You are heading for an alert’s area",
  unknown: "This alert may concern you",
  elsewhere: "An alert for somewhere else",
};
