// Any bytes as text that can be read and edited, and back.

const CONTROLS = `NUL SOH STX ETX EOT ENQ ACK BEL BS HT LF VT FF CR SO SI
  DLE DC1 DC2 DC3 DC4 NAK SYN ETB CAN EM SUB ESC FS GS RS US`.split(/\s+/);
const TOKEN = new RegExp(`‹(${CONTROLS.join("|")}|x[0-9A-F]{2})›`);

/**
 * The name of a control code, or of its picture. Few fonts have the pictures.
 * @param {string} character
 */
export function controlName(character) {
  return CONTROLS[character.charCodeAt(0) % CONTROLS.length];
}

/**
 * {@link toBytes} gives the same bytes again, except that a file of plain text gets LF for its line ends.
 * @param {Uint8Array} bytes
 */
export function toText(bytes) {
  const value = (/** @type {number} */ byte) => `‹x${byte.toString(16).toUpperCase()}›`;
  let text = new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);
  if (/[\ufffd‹]/.test(text)) {
    text = Array.from(bytes, (byte) => (byte < 0x80 ? String.fromCharCode(byte) : value(byte))).join("");
  }
  // A PDF file counts its bytes, even if all are text.
  if (!/[^\t\r\n -\uffff]|‹|^%PDF-/.test(text)) return text.replace(/\r\n?/g, "\n");
  return text.replace(/[^ -\uffff]/g, (code) => `‹${controlName(code)}›`).replace(/‹CR›‹LF›|‹CR›|‹LF›/g, "$&\n");
}

/**
 * A line break after ‹CR› or ‹LF› is only there for the eye.
 * @param {string} text
 */
export function toBytes(text) {
  const byte = (/** @type {string} */ name) => (name[0] === "x" ? parseInt(name.slice(1), 16) : CONTROLS.indexOf(name));
  const [parts, encoder] = [text.replace(/(‹CR›|‹LF›)\n/g, "$1").split(TOKEN), new TextEncoder()];
  return new Uint8Array(parts.flatMap((part, index) => (index % 2 ? [byte(part)] : [...encoder.encode(part)])));
}
