// The printers and their queues: a row each, with trouble first.

import { get, post, printerPath, query } from "./api.js";
import { badge, blank, button, causeOf, counted, dialect, fill, h, heading, mirror, printerChoice, select } from "./dom.js";
import { jobRow } from "./jobs.js";

const QUEUE_SHOWN = 4;
const TROUBLES = ["fault", "offline", "removed", "blocked"];
const STATES = [...TROUBLES, "paused", "printing", "ready"];

/** @param {Printer} printer */
export function hasTrouble({ state }) {
  return TROUBLES.includes(state);
}

/**
 * The printers that a job may be moved to.
 * @param {Printer[]} printers
 * @param {string} own
 */
export function destinations(printers, own) {
  return printers.filter(({ name, state, members }) => name !== own && state !== "removed" && !members).map(({ name }) => name);
}

/**
 * @param {Printer} printer
 * @param {string[]} others Where its queue may go.
 */
function actions({ name, paused, state, members }, others) {
  /** @type {(action: string, body?: string) => Promise<{moved: number[]}>} */
  const order = (action, body) => post(`${printerPath(name)}/${action}`, body);
  const move = (/** @type {string} */ printer) =>
    order("move", JSON.stringify({ printer })).then(({ moved }) => `Moved ${counted(moved.length, "job")} to ${printer}`);
  const hold = paused
    ? button("Resume", () => order("resume").then(() => `${name} goes on`), "primary order")
    : button("Pause", () => order("pause").then(() => `${name} is paused. New jobs wait here.`), "order");
  const test = button("Test label", () => order("test").then(() => `A test label is queued for ${name}`), "order");
  const proof = h("a", { className: "button order", href: `#/proof/${encodeURIComponent(name)}` }, "Proof");
  const objects = h("a", { className: "button", href: `#/objects/${encodeURIComponent(name)}` }, "Formats and pictures");
  return [
    ...(state === "removed" ? [] : [hold, test, !members && proof, objects]),
    others.length > 0 && printerChoice("Move the queue to", others, move),
    h("a", { className: "button", href: `#/jobs${query({ printer: name })}` }, "Jobs"),
  ];
}

/** @param {Printer} printer */
function line(printer) {
  const { name, state, members, jobs, labels } = printer;
  const kind = members ? `${printer.strategy}: ${members.join(", ")}` : dialect(printer.language, printer.dpi);
  const marks = [
    printer.program && badge("printing", "abc runs"),
    printer.paper_low && badge("warning", "paper low"),
    printer.ribbon_low && badge("warning", "ribbon low"),
  ];
  return h(
    "span",
    "line",
    h("strong", {}, name),
    h("span", hasTrouble(printer) ? `cause ${state}` : "quiet", hasTrouble(printer) ? causeOf(printer.condition) : kind),
    h("span", "quiet waiting", jobs > 0 && `${counted(jobs, "job")}, ${counted(labels, "label")}`),
    h("span", "badges", ...marks, badge(state)),
  );
}

/** @param {Pick<Printer, "language" | "dpi" | "uri" | "ports">} printer */
function facts({ language, dpi, uri, ports }) {
  const pairs = [["Speaks", dialect(language, dpi)], ["Address", uri || "none"], ["Hosts print to", ports.join(", ") || "no port"]];
  return h("dl", "facts", ...pairs.map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value))));
}

/**
 * Only a row that is open asks for its queue.
 * @param {boolean} open
 */
function printerRow(open) {
  const [top, about, tools, queue] = [h("summary"), h("div"), h("div", "tools"), h("div", "list")];
  const [showLine, showFacts, showQueue] = [mirror(top, line), mirror(about, facts), mirror(queue, jobRow)];
  const view = h("details", { className: "printer", open }, top, about, tools, queue);
  view.ontoggle = () => view.open && dispatchEvent(new Event("stale"));
  let shown = "";
  /**
   * @param {Printer} printer
   * @param {Printer[]} all
   */
  async function refresh(printer, all) {
    const { name, language, dpi, uri, ports } = printer;
    showLine([printer]);
    if (!view.open) return;
    showFacts([{ language, dpi, uri, ports }]);
    const others = printer.jobs > 0 && !printer.members ? destinations(all, name) : [];
    const offered = JSON.stringify([printer.paused, printer.state === "removed", others]);
    if (offered !== shown) fill(tools, ...actions(printer, others));
    shown = offered;
    const waiting = (/** @type {string} */ state) => get(`jobs${query({ printer: name, state, limit: QUEUE_SHOWN })}`);
    const jobs = printer.jobs > 0 ? await Promise.all([waiting("held"), waiting("queued")]) : [];
    showQueue(jobs.flat().slice(0, QUEUE_SHOWN));
  }
  return { view, refresh };
}

/**
 * @param {Printer} printer
 * @param {{search: string, state: string}} filter
 */
function matches(printer, { search, state }) {
  const words = [printer.name, printer.uri, printer.condition, printer.language, ...printer.ports, ...(printer.members ?? [])];
  const hasState = state === "trouble" ? hasTrouble(printer) : ["", printer.state].includes(state);
  return hasState && words.some((word) => word?.toLowerCase().includes(search.toLowerCase()));
}

/**
 * @param {URLSearchParams} asked
 * @returns {Page}
 */
export function printersPage(asked) {
  const filter = { search: asked.get("search") ?? "", state: asked.get("state") ?? "" };
  const hint = "Filter by name, address or cause";
  const search = h("input", { type: "search", placeholder: hint, ariaLabel: hint, value: filter.search });
  const state = select("State", [["", "Any state"], ["trouble", "Any trouble"]]);
  state.append(...STATES.map((name) => new Option(name, name)));
  state.value = filter.state;
  const tools = h("div", "tools", search, state);
  tools.oninput = tools.onchange = () => {
    Object.assign(filter, { search: search.value.trim(), state: state.value });
    history.replaceState(null, "", `#/printers${query(filter)}`);
    dispatchEvent(new Event("stale"));
  };

  /** @type {Map<string, ReturnType<typeof printerRow>>} */
  const rows = new Map();
  const [list, below, count] = [h("div", "card list"), h("div"), h("span", "quiet")];
  let areFew = false;
  const showRows = mirror(list, (/** @type {string} */ name) => {
    const row = rows.get(name) ?? printerRow(areFew);
    rows.set(name, row);
    return row.view;
  });
  const showNone = mirror(below, (/** @type {boolean} */ hasAny) =>
    hasAny ? blank("No printer matches", "Try less text, or any state.") : blank("No printers", "Add a [[printer]] table to the configuration."),
  );
  /** @type {Printer[]} */
  let sorted = [];

  /** @param {Live} live */
  async function refresh({ printers }) {
    const urgency = (/** @type {Printer} */ printer) => (hasTrouble(printer) ? 0 : printer.state === "paused" ? 1 : 2);
    const place = (/** @type {Printer} */ { name }) => sorted.findIndex((printer) => printer.name === name);
    // A row must not move from under a pointer that is about to click.
    const rank = list.matches(":hover") && sorted.length > 0 ? place : urgency;
    sorted = printers.filter((printer) => matches(printer, filter)).toSorted((a, b) => rank(a) - rank(b));
    areFew = printers.length <= 3;
    showRows(sorted.map(({ name }) => name));
    showNone(sorted.length > 0 ? [] : [printers.length > 0]);
    count.textContent = sorted.length < printers.length ? `${sorted.length} of ${printers.length}` : "";
    await Promise.all(sorted.map((printer) => rows.get(printer.name)?.refresh(printer, printers)));
  }

  return { title: "Printers", view: h("div", {}, heading("Printers", count, tools), list, below), refresh };
}
