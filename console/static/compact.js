// Reads the choices and texts of the compact scheme: a range decoder, and the codepage's model of text.

/** @typedef {{weights: number[]}} Row */
/** @typedef {{alphabet: string, symbols: Row[], styles: Row[], reaches: Row, words: {weight: number, words: string}[]}} Model */

const [end, word, copy, outsider, firstCharacter] = [0, 1, 2, 3, 4];
const [lower, title, upper] = [0, 1, 2];
const [sameBlock, anyPlane] = [0, 2];
const learningStep = 16;
const maxTotal = 2 ** 16;
const minSpan = 2 ** 24;

const utf8 = new TextEncoder();

/** @param {number[]} weights */
const sum = (weights) => weights.reduce((a, b) => a + b, 0);

export class CompactReader {
  #input;
  #next = 0;
  #code = 0;
  #span = 2 ** 32 - 1;
  #unit = 1;

  #characters;
  #tables;
  #words;
  #wordWeights;
  /** All the message's text so far, in UTF-8. @type {number[]} */
  #history = [];
  #previous = end;
  #style = lower;
  #block = 0;

  /**
   * @param {Uint8Array} input
   * @param {Model} model
   */
  constructor(input, model) {
    this.#input = input;
    for (let i = 0; i < 4; i++) this.#shift();
    this.#characters = [...Array(firstCharacter).fill(""), ...model.alphabet];
    const learning = (/** @type {Row} */ row) => [...row.weights];
    this.#tables = { symbols: model.symbols.map(learning), styles: model.styles.map(learning), reaches: learning(model.reaches) };
    const groups = model.words.map((group) => ({ weight: group.weight, words: group.words.split(/\s+/).filter(Boolean) }));
    this.#words = groups.flatMap((group) => group.words);
    this.#wordWeights = groups.flatMap((group) => group.words.map(() => group.weight));
  }

  /**
   * Reads one of n equally likely values.
   * @param {number} n
   */
  choice(n) {
    const value = this.#peek(n);
    this.#take(value, 1);
    return value;
  }

  text() {
    const from = this.#history.length;
    for (;;) {
      const symbol = this.#learn(this.#tables.symbols[this.#previous]);
      const style = this.#isLetter(symbol) ? this.#learn(this.#tables.styles[this.#place() * 3 + this.#style]) : lower;
      if (symbol === word) this.#spell(this.#words[this.#weighted(this.#wordWeights)], style);
      else if (symbol === copy) this.#repeat();
      else if (symbol === outsider) this.#spell(String.fromCodePoint(this.#outsider()), lower);
      else this.#spell(this.#characters[symbol], style);
      if (this.#isLetter(symbol) && !this.#isLetter(this.#previous)) this.#style = style;
      this.#previous = symbol;
      if (symbol === end) return new TextDecoder("utf-8", { ignoreBOM: true }).decode(Uint8Array.from(this.#history.slice(from)));
      if (this.#history.length > maxTotal) throw new Error("the alert holds too much text");
    }
  }

  #shift() {
    if (this.#next >= this.#input.length + 3) throw new Error("the alert ends too soon"); // three bytes of zeros are implied
    this.#code = this.#code * 256 % 2 ** 32 + (this.#input[this.#next++] ?? 0);
  }

  /** @param {number} total */
  #peek(total) {
    this.#unit = Math.floor(this.#span / total);
    const at = Math.floor(this.#code / this.#unit);
    if (!(at < total) || total === 0) throw new Error("the alert is damaged");
    return at;
  }

  /**
   * @param {number} start
   * @param {number} weight
   */
  #take(start, weight) {
    this.#code -= this.#unit * start;
    for (this.#span = this.#unit * weight; this.#span < minSpan; this.#span *= 256) this.#shift();
  }

  /** @param {number[]} weights */
  #weighted(weights) {
    const at = this.#peek(sum(weights));
    let [choice, start] = [0, 0];
    while (start + weights[choice] <= at) start += weights[choice++];
    this.#take(start, weights[choice]);
    return choice;
  }

  /** @param {number[]} weights which grow with use */
  #learn(weights) {
    const choice = this.#weighted(weights);
    if (sum(weights) + learningStep < maxTotal) weights[choice] += learningStep;
    return choice;
  }

  /** @param {number} symbol */
  #isLetter(symbol) {
    return symbol === word || /\p{L}/u.test(this.#characters[symbol]);
  }

  /** Returns 0 within a word, 2 at the start of a sentence, and 1 at the start of any other word. */
  #place() {
    if (this.#isLetter(this.#previous)) return 0;
    return this.#previous === end || String.fromCharCode(...this.#history.slice(-2)) === ". " ? 2 : 1;
  }

  /**
   * @param {string} text
   * @param {number} style
   */
  #spell(text, style) {
    this.#history.push(...utf8.encode(style === upper ? text.toUpperCase() : style === title ? text[0].toUpperCase() + text.slice(1) : text));
  }

  #repeat() {
    const from = this.choice(this.#history.length);
    const size = 2 ** this.choice(9);
    const length = 4 + size + this.choice(size);
    for (let i = 0; i < length; i++) this.#history.push(this.#history[from + i]);
  }

  #outsider() {
    const reach = this.#learn(this.#tables.reaches);
    const plane = reach === anyPlane ? this.choice(17) : 0;
    const point = reach === sameBlock ? this.#block * 128 + this.choice(128) : plane * 2 ** 16 + this.choice(2 ** 16);
    this.#block = Math.floor(point / 128);
    return point;
  }
}
