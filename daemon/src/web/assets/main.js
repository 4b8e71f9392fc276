// Opens the page that the address names, and keeps it fresh.

import { Refusal, get } from "./api.js";
import { byId, causeOf } from "./dom.js";
import { formatPage } from "./format.js";
import { jobPage } from "./job.js";
import { jobsPage } from "./jobs.js";
import { migrationPage } from "./migration.js";
import { objectsPage } from "./objects.js";
import { panelPage } from "./panel.js";
import { playgroundPage } from "./playground.js";
import { hasTrouble, printersPage } from "./printers.js";
import { proofPage } from "./proof.js";

const EVERY_MS = 1000;

/** @type {Page} */
let page;
let timer = 0;
let round = 0;
/** How far the page had been scrolled when it was left. It goes back there once it has its rows. */
let place = 0;

function open() {
  place = history.state?.place ?? 0;
  const [path = "", search] = location.hash.slice(2).split("?");
  const [name, id, format] = path.split("/");
  const parameters = new URLSearchParams(search);
  if (name === "printers") page = printersPage(parameters);
  else if (name === "playground") page = playgroundPage(parameters);
  else if (name === "proof" && id) page = proofPage(decodeURIComponent(id));
  else if (name === "objects" && id && format) page = formatPage(decodeURIComponent(id), decodeURIComponent(format));
  else if (name === "objects" && id) page = objectsPage(decodeURIComponent(id));
  else if (name === "migration") page = migrationPage();
  else if (name === "panel") page = panelPage();
  else page = Number(id) ? jobPage(Number(id), parameters) : jobsPage(parameters);
  document.querySelector("main")?.replaceChildren(page.view);
  document.title = `${page.title} · labelbridge`;
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.getAttribute("href") === `#/${name || "jobs"}` ? "page" : null;
  }
  scrollTo(0, 0);
  refresh();
}

async function refresh() {
  const own = ++round;
  clearTimeout(timer);
  let trouble = "";
  try {
    /** @type {[Printer[], Question[]]} */
    const [printers, prompts] = await Promise.all([get("printers"), get("prompts")]);
    if (own !== round) return;
    byId("troubles").textContent = String(printers.filter(hasTrouble).length || "");
    byId("prompts").textContent = String(prompts.length || "");
    await page.refresh({ printers, prompts });
  } catch (error) {
    trouble = error instanceof Refusal ? causeOf(error) : "labelbridge does not answer. This page is out of date.";
  }
  if (own !== round) return;
  if (place) scrollTo(0, place);
  place = 0;
  Object.assign(byId("lost"), { textContent: trouble, hidden: !trouble });
  if (!document.hidden) timer = setTimeout(refresh, EVERY_MS);
}

/** The style hides what the daemon would refuse. */
async function greet() {
  /** @type {User} */
  const { name, role, printers } = await get("user");
  document.body.dataset.role = role === "admin" && printers ? "operator" : role;
  byId("user").textContent = role === "admin" ? name : `${name}, ${role}`;
}

history.scrollRestoration = "manual";
addEventListener("click", () => history.replaceState({ place: scrollY }, ""), { capture: true });
addEventListener("hashchange", open);
addEventListener("stale", refresh);
document.addEventListener("visibilitychange", refresh);
open();
// If the daemon does not answer, the page's own refresh says so.
greet().catch(() => {});
