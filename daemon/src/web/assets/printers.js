// The printers and their queues.

import { get, post, printerPath, query } from "./api.js";
import { badge, blank, button, causeOf, counted, dialect, fill, h, heading, mirror } from "./dom.js";
import { jobRow } from "./jobs.js";

const QUEUE_SHOWN = 4;

/** @param {Printer} printer */
function actions({ name, paused, state }) {
  const order = (/** @type {string} */ action) => post(`${printerPath(name)}/${action}`);
  const jobs = h("a", { className: "button", href: `#/jobs${query({ printer: name })}` }, "Jobs");
  if (state === "removed") return [jobs];
  return [
    paused
      ? button("Resume", () => order("resume").then(() => `${name} goes on`), "primary")
      : button("Pause", () => order("pause").then(() => `${name} is paused. New jobs wait here.`)),
    button("Test label", () => order("test").then(() => `A test label is queued for ${name}`)),
    jobs,
  ];
}

/** @param {Printer} printer */
function about(printer) {
  const hasTrouble = ["offline", "fault", "removed"].includes(printer.state);
  const waiting = printer.jobs > 0 ? `${counted(printer.jobs, "job")}, ${counted(printer.labels, "label")}` : "empty";
  const facts = [
    ["Speaks", dialect(printer.language, printer.dpi)],
    ["Queue", waiting],
    ["Address", printer.uri || "none"],
    ["Hosts print to", printer.ports.join(", ") || "no port"],
  ];
  const supplies = [printer.paper_low && badge("warning", "paper low"), printer.ribbon_low && badge("warning", "ribbon low")];
  return h(
    "div",
    {},
    h("div", "caption", h("h2", {}, printer.name), h("span", "badges", printer.program && badge("printing", "abc runs"), ...supplies, badge(printer.state))),
    hasTrouble && h("p", "notice bad", causeOf(printer.condition)),
    h("dl", "facts", ...facts.map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value)))),
  );
}

/** @param {string} name */
function printerCard(name) {
  const [top, tools, queue] = [h("div"), h("div", "tools"), h("div", "list")];
  const [showAbout, showQueue] = [mirror(top, about), mirror(queue, jobRow)];
  let shown = "";
  /** @param {Printer} printer */
  async function refresh(printer) {
    showAbout([printer]);
    const offered = JSON.stringify([printer.paused, printer.state === "removed"]);
    if (offered !== shown) fill(tools, ...actions(printer));
    shown = offered;
    const waiting = (/** @type {string} */ state) => get(`jobs${query({ printer: name, state, limit: QUEUE_SHOWN })}`);
    const jobs = printer.jobs > 0 ? await Promise.all([waiting("held"), waiting("queued")]) : [];
    showQueue(jobs.flat().slice(0, QUEUE_SHOWN));
  }
  return { view: h("section", "card printer", top, tools, queue), refresh };
}

/** @returns {Page} */
export function printersPage() {
  /** @type {Map<string, ReturnType<typeof printerCard>>} */
  const cards = new Map();
  const [grid, none] = [h("div", "grid"), blank("No printers", "Add a [[printer]] table to the configuration.")];
  const show = mirror(grid, (/** @type {string} */ name) => {
    const card = printerCard(name);
    cards.set(name, card);
    return card.view;
  });
  none.hidden = true;
  return {
    title: "Printers",
    view: h("div", {}, heading("Printers"), grid, none),
    async refresh({ printers }) {
      show(printers.map((printer) => printer.name));
      none.hidden = printers.length > 0;
      await Promise.all(printers.map((printer) => cards.get(printer.name)?.refresh(printer)));
    },
  };
}
