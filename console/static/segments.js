// Puts an alert's segments together again. See "Writing a decoder" in the manual.

/**
 * @param {Uint8Array} bytes
 * @returns {number}
 */
function crc32(bytes) {
  let crc = ~0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc >>> 1 ^ 0xedb88320 & -(crc & 1);
  }
  return ~crc >>> 0;
}

/**
 * Takes one alert's segments in any order, with repeats, and returns its message or the numbers of those that are missing.
 * @param {string[]} segments
 * @returns {{message?: Uint8Array, missing: number[]}}
 */
export function join(segments) {
  const all = segments.map((text) => Uint8Array.from(atob(text), (c) => c.charCodeAt(0)));
  const [high, low, , count] = all[0];
  const parts = Array.from({ length: count }, (_, i) => all.find((s) => s[0] === high && s[1] === low && s[2] === i + 1));
  const missing = parts.flatMap((part, i) => part ? [] : [i + 1]);
  if (missing.length > 0) return { missing };
  const message = Uint8Array.from(parts.flatMap((part) => [...part?.subarray(4) ?? []]));
  if ((crc32(message) & 0xffff) !== (high << 8 | low)) throw new Error("a segment is damaged");
  return { message, missing };
}
