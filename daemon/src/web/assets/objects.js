// The formats, pictures and fonts that are stored for a printer.

import { call, get, printerPath, query } from "./api.js";
import { SPOKEN, act, blank, button, counted, fill, h, heading, mirror } from "./dom.js";

/** @typedef {{kind: string, name: string, language: Language, bytes: number}} Stored */

const EMPTY = `Import the files that were loaded into the old printer, or let a host send them. The command
  “labelbridge objects fetch” copies them from a Zebra or a cab.`;

/**
 * @param {string} printer
 * @returns {Page}
 */
export function objectsPage(printer) {
  const path = `${printerPath(printer)}/objects`;
  const [list, empty] = [h("div", "card objects"), h("div")];

  async function load() {
    /** @type {Stored[]} */
    const objects = await get(path);
    show(objects);
    list.hidden = objects.length === 0;
    fill(empty, objects.length === 0 && blank("Nothing is stored", EMPTY));
  }

  /** @param {Stored} object */
  function row({ kind, name, language, bytes }) {
    const href = `#/objects/${encodeURIComponent(printer)}/${encodeURIComponent(name)}`;
    async function remove() {
      if (!confirm(`Remove ${name}? Labels that need it will fail.`)) return undefined;
      await call(`${path}/${encodeURIComponent(name)}${query({ language })}`, { method: "DELETE" });
      await load();
      return `Removed ${name}`;
    }
    const title = kind === "format" ? h("a", { href }, name) : h("span", {}, name);
    const about = h("span", "quiet", `${SPOKEN[language]} ${kind}, ${counted(bytes, "byte")}`);
    return h("div", "object", title, about, button("Remove", remove, "plain admin"));
  }
  const show = mirror(list, row);

  const files = h("input", { type: "file", multiple: true, hidden: true, ariaLabel: "Files to import" });
  async function importFiles() {
    // Formats go first, since they tell which language their pictures and fonts are for.
    const isPlain = (/** @type {File} */ file) => Number(/\.(png|bmp|pcx|gif|tif|img|ttf|otf)$/i.test(file.name));
    const chosen = [...(files.files ?? [])].sort((one, other) => isPlain(one) - isPlain(other));
    files.value = "";
    let count = 0;
    for (const body of chosen) {
      const response = await call(`${path}/${encodeURIComponent(body.name)}`, { method: "PUT", body });
      count += (await response.json()).length;
      await load();
    }
    return `Stored ${counted(count, "object")}`;
  }
  files.onchange = () => act(importFiles);
  act(load);

  const choose = h("button", { type: "button", className: "primary admin", onclick: () => files.click() }, "Import files");
  const view = h("div", {}, heading(`Stored for ${printer}`, h("div", "tools", choose, files)), list, empty);
  return { title: "Formats and pictures", view, refresh() {} };
}
