// A form that fills a stored format, beside the picture of its label.

import { call, get, post, printerPath } from "./api.js";
import { act, button, causeOf, counted, fill, h, heading } from "./dom.js";

/** @typedef {{name: string, barcode: boolean, optional: boolean}} Blank */

const PAUSE_MS = 200;

/**
 * The page's policy allows no other address for a picture that a script has fetched.
 * @param {Response} answer
 */
async function pictureOf(answer) {
  const bytes = new Uint8Array(await answer.arrayBuffer());
  return `data:image/png;base64,${btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""))}`;
}

/**
 * @param {string} printer
 * @param {string} format
 * @returns {Page}
 */
export function formatPage(printer, format) {
  const path = `${printerPath(printer)}/formats/${encodeURIComponent(format)}`;
  const [fields, trouble] = [h("div", "fields"), h("p", { className: "notice bad", hidden: true })];
  const picture = h("img", { alt: "The label with these values", hidden: true });
  const copies = h("input", { type: "number", min: "1", value: "1" });
  /** @type {[Blank, HTMLInputElement][]} */
  let inputs = [];

  /** @param {(blank: Blank) => string} placeholder For a field that needs a value, and has none. */
  function values(placeholder) {
    const given = inputs.filter(([blank, input]) => input.value || !blank.optional);
    return Object.fromEntries(given.map(([blank, input]) => [blank.name, input.value || placeholder(blank)]));
  }

  let asked = 0;
  async function draw() {
    const own = ++asked;
    const attempt = (/** @type {(blank: Blank) => string} */ placeholder) =>
      call(`${path}/picture`, { method: "POST", body: JSON.stringify(values(placeholder)) }).then(pictureOf);
    // No one text suits every barcode and every length.
    const outcome = await attempt((blank) => (blank.barcode ? "123456789012" : blank.name))
      .catch(() => attempt(() => ""))
      .then((src) => ({ src, cause: "" }), (error) => ({ src: picture.src, cause: causeOf(error) }));
    if (own !== asked) return;
    Object.assign(picture, { src: outcome.src, hidden: Boolean(outcome.cause) });
    Object.assign(trouble, { textContent: outcome.cause, hidden: !outcome.cause });
  }
  let timer = 0;
  fields.oninput = () => {
    clearTimeout(timer);
    timer = setTimeout(draw, PAUSE_MS);
  };

  async function load() {
    /** @type {{fields: Blank[]}} */
    const described = await get(path);
    const blanks = described.fields.filter((blank, at, all) => all.findIndex(({ name }) => name === blank.name) === at);
    inputs = blanks.map((blank) => [blank, h("input", { placeholder: blank.optional ? "as the format has it" : "" })]);
    fill(fields, ...inputs.map(([blank, input]) => h("label", {}, blank.name, input)));
    await draw();
  }
  act(load);

  /** @param {BodyInit} body */
  async function print(body) {
    /** @type {{jobs: Job[]}} */
    const { jobs } = await post(`${path}/print`, body);
    const labels = jobs.reduce((sum, job) => sum + job.labels, 0);
    return `${counted(labels, "label")} queued for ${printer} as job ${jobs.map((job) => job.id).join(", ")}`;
  }
  const printOne = button("Print", () => print(JSON.stringify({ ...values(() => ""), _quantity: copies.value })), "primary order");
  const file = h("input", { type: "file", accept: ".csv,.txt,.tsv,.json", hidden: true, ariaLabel: "Rows to print" });
  file.onchange = () => {
    // Windows gives a CSV file the type of Excel's.
    const body = file.files?.[0]?.slice();
    if (body) act(() => print(body).finally(() => (file.value = "")));
  };
  const printRows = h("button", { type: "button", className: "order", onclick: () => file.click() }, "Print a CSV or JSON file");

  const back = h("a", { className: "button", href: `#/objects/${encodeURIComponent(printer)}` }, `All of ${printer}`);
  const form = h("section", "card", fields, h("div", "fields order", h("label", {}, "Copies", copies)), h("div", "tools", printOne, printRows, file));
  const view = h("div", {}, heading(format, h("div", "tools", back)), h("div", "format", form, h("section", "card", picture, trouble)));
  return { title: format, view, refresh() {} };
}
