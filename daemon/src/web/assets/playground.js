// Type or drop a job, and see its picture and its translation.

import { call, get, post, printerPath, query } from "./api.js";
import { toBytes, toText } from "./bytes.js";
import { caption, comparisonView } from "./comparison.js";
import { act, button, h, heading, printerOptions, select, toast } from "./dom.js";
import { ANY_LANGUAGE, FIRST_SAMPLE, LANGUAGES, SAMPLES, SPOKEN } from "./languages.js";

const MOST_BYTES = 4 << 20;
const LANGUAGE_CHOICES = /** @type {[Language, string][]} */ (Object.entries(LANGUAGES));
const DPIS = /** @type {[string, string][]} */ (["203", "300", "600"].map((dpi) => [dpi, `${dpi} dpi`]));

/** The page is built once, so that a draft outlives a look at another page. Nothing is stored in the browser. */
let built = /** @type {ReturnType<typeof build> | undefined} */ (undefined);

/**
 * @param {string} name
 * @param {HTMLElement} control
 */
function labelled(name, control) {
  return h("label", {}, h("span", "quiet", name), control);
}

function buildSettings() {
  const from = select("Language", [["", "detect"], ...Object.entries(SPOKEN)]);
  const dpi = select("Written for", [["", "usual dpi"], ...DPIS]);
  const size = h("input", { placeholder: "4x6in", ariaLabel: "Media", size: 9 });
  const crop = h("input", { placeholder: "10,10,100x150mm", ariaLabel: "Crop", size: 15 });
  // No printer's name starts with a colon.
  const to = select("Translate for", LANGUAGE_CHOICES.map(([language, name]) => [`:${language}`, name]));
  const targetDpi = select("At", [["", "same dpi"], ...DPIS]);
  const mode = select("Mode", ["auto", "native", "raster"].map((name) => [name, name]));
  const ofLanguage = [labelled("At", targetDpi), labelled("Mode", mode)];
  const ofJob = [labelled("Language", from), labelled("Written for", dpi), labelled("Media", size), labelled("Crop", crop)];
  const view = h("div", "settings", ...ofJob, labelled("Translate for", to), ...ofLanguage);
  const printer = () => (to.value.startsWith(":") ? undefined : to.value);
  const job = () => ({ from: from.value, dpi: dpi.value, size: size.value.trim(), crop: crop.value.trim() });
  function target() {
    for (const setting of ofLanguage) setting.hidden = Boolean(printer());
    return printer() ? { printer: printer() } : { to: to.value.slice(1), target_dpi: targetDpi.value, mode: mode.value };
  }
  return { view, from, dpi, to, printer, job, target };
}

/** @param {Language} language */
function sample(language) {
  return toText(Uint8Array.from(SAMPLES[language]));
}

/** @param {() => void} changed */
function buildEditor(changed) {
  const placeholder = `Paste ${ANY_LANGUAGE}, or drop a job, a PDF file or a picture here`;
  const text = h("textarea", { spellcheck: false, wrap: "off", placeholder, ariaLabel: "Job", oninput: changed });
  text.setAttribute("autocapitalize", "off");
  const set = (/** @type {string} */ value) => ((text.value = value), changed());
  /** @param {Blob | undefined} file */
  async function open(file) {
    if (file && file.size > MOST_BYTES) toast(`The editor takes up to ${MOST_BYTES >> 20} MiB`, true);
    else if (file) set(toText(new Uint8Array(await file.arrayBuffer())));
  }
  const chooser = h("input", { type: "file", hidden: true });
  chooser.onchange = () => open(chooser.files?.[0]).then(() => (chooser.value = ""));
  const link = (/** @type {string} */ name, /** @type {() => void} */ onclick) =>
    h("button", { className: "plain", onclick }, name);
  const samples = LANGUAGE_CHOICES.map(([language, name]) => link(name, () => set(sample(language))));
  const tools = h("span", "quiet", "Samples", ...samples, link("Open a file", () => chooser.click()), chooser);
  /** @param {Note} note */
  function reveal({ line }) {
    const lines = text.value.split("\n");
    const start = lines.slice(0, Math.max(line - 1, 0)).reduce((sum, before) => sum + before.length + 1, 0);
    text.focus();
    text.setSelectionRange(start, start + (lines[line - 1]?.length ?? 0));
    text.scrollTop = ((line - 5) / lines.length) * text.scrollHeight;
  }
  text.value = sample(FIRST_SAMPLE);
  return { card: h("section", "card editor", caption("Input", tools), text), bytes: () => toBytes(text.value), open, reveal };
}

function build() {
  let timer = 0;
  const changed = () => {
    clearTimeout(timer);
    timer = setTimeout(comparison.reload, 120);
  };
  const [settings, editor] = [buildSettings(), buildEditor(changed)];
  const comparison = comparisonView(
    (label) => post(`preview${query({ ...settings.job(), ...settings.target(), label })}`, editor.bytes()),
    { titles: ["As written", "As translated"], editor },
  );
  const destination = select("Printer to print on", []);
  async function print() {
    const name = destination.value;
    const waits = h("span", {}, "The job is being read. If it asks a question, answer on the ");
    waits.append(h("a", { href: "#/panel" }, "panel"), ".");
    const slow = setTimeout(() => toast(waits), 700);
    const path = `${printerPath(name)}/print${query({ ...settings.job(), isolated: "true" })}`;
    const [{ id }] = (await post(path, editor.bytes()).finally(() => clearTimeout(slow))).jobs;
    return h("span", {}, `Queued for ${name} as `, h("a", { href: `#/jobs/${id}` }, `job ${id}`));
  }
  const tools = h("div", "tools", h("span", "joined", button("Print on", print, "primary"), destination));
  const view = h("div", "playground", heading("Playground", tools), settings.view, comparison.view);
  settings.view.onchange = () => {
    destination.value = settings.printer() ?? destination.value;
    changed();
  };
  view.ondragover = (event) => void (event.dataTransfer?.types.includes("Files") && event.preventDefault());
  view.ondrop = (event) => {
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    editor.open(event.dataTransfer.files[0]);
  };
  const lists = [printerOptions(settings.to), printerOptions(destination)];

  /** @param {Live} live */
  function refresh({ printers }) {
    const configured = printers.filter(({ state }) => state !== "removed");
    lists.forEach((show) => show(configured));
    tools.hidden = configured.length === 0;
  }

  /** @param {string} id */
  async function openJob(id) {
    /** @type {Job} */
    const job = await get(`jobs/${id}`);
    refresh({ printers: await get("printers"), prompts: [] });
    const dpi = String(job.dpi && +job.dpi.toFixed(1)).replace("203.2", "203");
    if (job.dpi && !settings.dpi.querySelector(`[value="${dpi}"]`)) settings.dpi.add(new Option(`${dpi} dpi`, dpi));
    settings.dpi.value = job.dpi ? dpi : "";
    settings.to.value = destination.value = job.printer;
    await editor.open(await (await call(`jobs/${id}/input`)).blob());
  }

  changed();
  return { title: "Playground", view, refresh, openJob };
}

/**
 * @param {URLSearchParams} asked
 * @returns {Page}
 */
export function playgroundPage(asked) {
  const page = (built ??= build());
  const job = Number(asked.get("job"));
  if (job) {
    history.replaceState(null, "", "#/playground");
    act(() => page.openJob(String(job)));
  }
  return page;
}
