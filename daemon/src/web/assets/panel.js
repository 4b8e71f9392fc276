// The operator's panel: what a cab printer would show on its display.

import { post } from "./api.js";
import { caption } from "./comparison.js";
import { displayCard } from "./display.js";
import { act, badge, blank, button, causeOf, h, heading, mirror } from "./dom.js";

/** @param {Question} prompt */
function promptCard({ id, printer, question, default: preset, choices, complaint }) {
  const reply = (/** @type {string | null} */ answer) => post(`prompts/${id}`, JSON.stringify({ answer }));
  const field = h("input", { name: "answer", value: preset ?? "", autocomplete: "off", ariaLabel: question || "Answer" });
  const choice = (/** @type {string} */ text, /** @type {number} */ index) =>
    button(text, () => reply(String(index + 1)), preset === String(index + 1) ? "primary" : "");
  const form = h(
    "form",
    "card prompt",
    caption(printer, badge("queued", "waits for you")),
    h("p", "question", question || "Answer"),
    complaint && h("p", "notice bad", causeOf(complaint)),
    choices.length > 0
      ? h("div", "choices", ...choices.map(choice))
      : h("div", "tools", field, h("button", "primary", "OK")),
    h("div", "tools", button(preset === null ? "Do not answer" : "Take the default", () => reply(null), "plain")),
  );
  form.onsubmit = (event) => {
    event.preventDefault();
    act(() => reply(field.value));
  };
  // A scanner types wherever the focus is, and should replace the default.
  setTimeout(() => document.activeElement instanceof HTMLInputElement || (field.focus(), field.select()));
  return form;
}

/** @returns {Page} */
export function panelPage() {
  const grid = h("div", "grid");
  const idle = blank("Nothing waits for you", "A job’s questions and the window of an abc program appear here.");
  const show = mirror(grid, (/** @type {Question | string} */ item) =>
    typeof item === "string" ? displayCard(item) : promptCard(item),
  );
  idle.hidden = true;
  return {
    title: "Panel",
    view: h("div", {}, heading("Operator’s panel"), grid, idle),
    refresh({ printers, prompts }) {
      const items = [...prompts, ...printers.filter((printer) => printer.program).map((printer) => printer.name)];
      show(items);
      idle.hidden = items.length > 0;
    },
  };
}
