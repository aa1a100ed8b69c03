// Links to a work, and the address that stands for one. A document too large for a link is found by its work's id.
import { say } from "../common/banner.js";
import { pack } from "../common/encoding.js";
import { FIRST_TAB } from "../common/tabs.js";
import { toStored, written } from "./large-values.js";
import { ownWork, store, workWithId } from "./works.js";

/** @import { Page } from "../page/page.js" */
/** @import { Lesson, Opening } from "../server/messages" */
/** @import { StoredWork, Work } from "./types" */

const LONGEST_LINK = 60000;
const PASSES_A_PROXY = 4000;
const NAMING_A_DOCUMENT = ["s", "preset", "example", "work"];
const NOT_HERE = "This address held no scenario, since that was too large for a link. Open its file.";
export const TOO_LONG = "This is too large for a link. It lasts in this browser; to share it, save it as a file.";

/** @param {string} link */
export const fitsALink = (link) => link.length <= LONGEST_LINK;

/** An example's own weather and draws go by its name. @type {(page: Page, value: unknown) => string} */
export function packed({ description: { document = {}, of_examples: examples = {} } }, value) {
  /** @type {(key: string, entry: unknown) => unknown} */
  const named = (key, entry) => {
    const isOfExample = Object.hasOwn(examples, key) && JSON.stringify(entry) === JSON.stringify(document[key]);
    return isOfExample ? { example: examples[key] } : entry;
  };
  return pack(JSON.parse(JSON.stringify(value, named)));
}

/**
 * With the derived defaults of the panels in sight, so that it shows the same plots.
 * @type {(page: Page, lesson?: Lesson) => Required<Opening>}
 */
export function openingOf(page, lesson = page.isInLesson ? page.lesson : undefined) {
  const { tab, enlarged, chosen, defaults, zooms } = page.work;
  const inSight = Object.entries(defaults).filter(
    ([view]) => page.panel(view).isVisible || page.panel(view).isIn(lesson),
  );
  const shown = { tab, options: chosen, defaults: Object.fromEntries(inSight), zooms };
  return lesson ? { ...shown, enlarged: "", lesson } : { ...shown, enlarged, lesson: null };
}

/** @type {(page: Page, lesson?: Lesson) => string} */
export function linkTo(page, lesson) {
  const opening = openingOf(page, lesson);
  const query = new URLSearchParams(page.hasDocument ? { s: packed(page, page.valid) } : {});
  if (opening.tab !== FIRST_TAB) query.set("tab", opening.tab);
  if (opening.enlarged) query.set("enlarged", opening.enlarged);
  const tables = { o: opening.options, d: opening.defaults, z: opening.zooms, l: opening.lesson ?? {} };
  for (const [key, table] of Object.entries(tables)) {
    if (Object.keys(table).length) query.set(key, packed(page, table));
  }
  return query.size ? `${page.route}?${query}` : page.route;
}

/** @param {Page} page */
export function writeAddress(page) {
  const link = linkTo(page);
  const fits = fitsALink(link);
  say("long", fits ? "" : TOO_LONG);
  history.replaceState(
    { work: page.id, changedAt: page.changedAt },
    "",
    page.root + (fits ? link : `${page.route}?work=${page.id}`),
  );
}

/** @type {(page: Page, work: Work) => Promise<void>} */
export async function visit(page, work) {
  store(toStored(work));
  await written();
  const short = `${work.route}?work=${work.id}`;
  // With the document in it, the address still shows that if the storage has failed.
  const whole = `${short}&s=${packed(page, work.valid)}`;
  location.assign(
    page.root + (whole.length <= PASSES_A_PROXY || (!workWithId(work.id) && fitsALink(whole)) ? whole : short),
  );
}

/** The work that this entry of the browser's history showed, or that the address names. @param {string} route */
export function workAtAddress(route) {
  const query = new URLSearchParams(location.search);
  /** @type {StoredWork | undefined} */
  const known = workWithId(history.state?.work ?? query.get("work"));
  // If the storage has failed, the address is newer.
  if (known?.route === route && known.changedAt >= (history.state?.changedAt ?? 0)) return known;
  if (query.has("work") && !query.has("s")) say("lost", NOT_HERE, { problem: true });
  return NAMING_A_DOCUMENT.some((key) => query.has(key)) ? undefined : ownWork(route);
}
