/** The CRC-32 of zip and PNG. Browsers have none, and the index has no dependencies. */

/** For each of four places in a word, what a byte there adds. */
function makeTables(): Int32Array {
  const tables = new Int32Array(4 * 256);
  for (let byte = 0; byte < 256; byte++) {
    let bits = byte;
    for (let place = 0; place < 4; place++) {
      for (let i = 0; i < 8; i++) bits = (bits >>> 1) ^ (0xedb88320 & -(bits & 1));
      tables[256 * place + byte] = bits;
    }
  }
  return tables;
}

const TABLES = /* @__PURE__ */ makeTables();

export function crc32(bytes: Uint8Array): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let crc = -1;
  let at = 0;
  for (; at + 4 <= bytes.length; at += 4) {
    const word = crc ^ view.getInt32(at, true);
    crc =
      TABLES[768 + (word & 255)] ^
      TABLES[512 + ((word >> 8) & 255)] ^
      TABLES[256 + ((word >> 16) & 255)] ^
      TABLES[word >>> 24];
  }
  for (; at < bytes.length; at++) crc = TABLES[(crc ^ bytes[at]) & 255] ^ (crc >>> 8);
  return ~crc >>> 0;
}
