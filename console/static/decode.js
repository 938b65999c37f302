// Decodes a message in the compact scheme, which is the one that the server pushes.
import { CompactReader } from "./compact.js";

/** @typedef {{name: string, kind: string, optional?: boolean, repeated?: boolean, values?: string[], children?: Field[]}} Field */
/** @typedef {{id: number, root: Field, text_model: import("./compact.js").Model}} Codepage */
/** An element of CAP. @typedef {{name: string, text: string, children: Node[]}} Node */

const compactScheme = 3;

/**
 * @param {Uint8Array} message
 * @param {(id: number) => Promise<Codepage>} codepageOf
 * @returns {Promise<Node>}
 */
export async function decode(message, codepageOf) {
  if (message[0] >> 6 !== compactScheme) throw new Error("the alert is not in the compact scheme");
  const builtIn = message[0] & 63;
  const codepage = await codepageOf(builtIn || message[1] << 16 | message[2] << 8 | message[3]);
  return new ElementReader(new CompactReader(message.subarray(builtIn ? 1 : 4), codepage.text_model)).element(codepage.root);
}

/** @param {number} value in which 0, 1, 2, 3 stand for 0, -1, 1, -2 */
const signed = (value) => value % 2 ? -(value + 1) / 2 : value / 2;

/**
 * @param {number} units
 * @param {number} places
 */
const decimal = (units, places) => (units / 10 ** places).toFixed(places).replace(/(\.\d*?)0+$/, "$1").replace(/\.$/, "");

class ElementReader {
  #source;
  /** @type {string[]} */
  #polygons = [];

  /** @param {CompactReader} source */
  constructor(source) {
    this.#source = source;
  }

  /**
   * @param {Field} field
   * @returns {Node}
   */
  element(field) {
    if (field.kind !== "group") return { name: field.name, text: this.#value(field), children: [] };
    const children = [];
    for (const child of field.children ?? []) {
      for (let more = !child.optional || this.#flag(); more; more = !!child.repeated && this.#flag()) children.push(this.element(child));
    }
    return { name: field.name, text: "", children };
  }

  /** @param {Field} field */
  #value({ kind, values = [] }) {
    const known = kind === "polygon" ? this.#polygons : values;
    const token = this.#source.choice(known.length + 1);
    if (token > 0) return known[token - 1];
    const text = kind === "text" || !this.#flag() ? this.#source.text() : this.#packed(kind);
    if (kind === "polygon") this.#polygons.push(text);
    return text;
  }

  /** @param {string} kind */
  #packed(kind) {
    if (kind === "time") return this.#time();
    if (kind === "number") return this.#number();
    return kind === "circle" ? `${this.#number()},${this.#number()} ${this.#number()}` : this.#polygon();
  }

  #flag() {
    return this.#source.choice(2) === 1;
  }

  /** @param {number} width */
  #bits(width) {
    let value = 0;
    for (let done = 0; done < width; done += 16) value += this.#source.choice(2 ** Math.min(width - done, 16)) * 2 ** done;
    return value;
  }

  #count() {
    const width = this.#source.choice(41);
    return width && 2 ** (width - 1) + this.#bits(width - 1);
  }

  #number() {
    const places = this.#source.choice(8);
    return decimal(signed(this.#count()), places);
  }

  #time() {
    const seconds = 60 * this.#bits(27) + (this.#flag() ? this.#source.choice(60) : 0);
    const offset = (this.#source.choice(113) - 56) * 15 * 60;
    const clock = (/** @type {number} */ s) => new Date(s * 1000).toISOString();
    return clock(seconds + offset).slice(0, 19) + (offset > 0 ? "+" : "-") + clock(Math.abs(offset)).slice(11, 16);
  }

  #polygon() {
    const places = this.#source.choice(8);
    let [lat, lon] = [signed(this.#count()), signed(this.#count())];
    const [steps, width] = [this.#count(), 1 + this.#source.choice(40)];
    const points = [];
    for (let step = 0;; step++) {
      points.push(`${decimal(lat, places)},${decimal(lon, places)}`);
      if (step === steps) return [...points, points[0]].join(" ");
      lat += signed(this.#bits(width));
      lon += signed(this.#bits(width));
    }
  }
}
