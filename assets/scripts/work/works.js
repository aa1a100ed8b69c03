// Where works are stored. A tab keeps those that it has shown, for Back and for a reload. The browser keeps those that
// were changed lately, for any tab.
import { say } from "../common/banner.js";
import { randomId } from "../common/encoding.js";
import { local, session } from "../common/storage.js";
import { FIRST_TAB } from "../common/tabs.js";
import { removeUnused, toStored } from "./large-values.js";

/** @import { StoredWork, Table, Work } from "./types" */

const MOST_IN_TAB = 30;
const MOST_RECENT = 8;
/** The pages that open on the user's own work, and what is said when another takes its place there. */
const OWN_WORK = new Map([
  ["compare", "Compare now opens this comparison. Your earlier one is under Kept."],
  ["custom", "Your model now opens this model. Your earlier one is under Kept."],
  ["season", "Season now opens this season. Your earlier one is under Kept."],
]);

/** The latest first. @type {() => StoredWork[]} */
const inTab = () => session.list("works");
/** @type {() => StoredWork[]} */
export const recent = () => local.list("recent");

/** @type {(works: StoredWork[], id: string) => StoredWork[]} */
const without = (works, id) => works.filter((work) => work.id !== id);

/** @type {(route: string, document: Table, opening?: import("../server/messages").Opening) => Work} */
export const newWork = (route, document, opening = {}) => ({
  id: randomId(),
  route,
  title: "",
  changedAt: 0,
  document: structuredClone(document),
  valid: structuredClone(document),
  described: document,
  chosen: opening.options ?? {},
  defaults: opening.defaults ?? {},
  zooms: opening.zooms ?? {},
  tab: opening.tab || FIRST_TAB,
  enlarged: opening.enlarged ?? "",
  lesson: opening.lesson ?? undefined,
  isInLesson: Boolean(opening.lesson),
  edits: [],
});

/** @param {string} id */
export const workWithId = (id) => [...inTab(), ...recent()].find((work) => work.id === id);

/** The one that this tab last showed there, if the user had changed it. @param {string} route */
export function lastChangedInTab(route) {
  const last = inTab().find((work) => work.route === route);
  return last?.changedAt ? last : undefined;
}

/** The user's own model, season or comparison. @param {string} route */
export function ownWork(route) {
  if (!OWN_WORK.has(route)) return undefined;
  const own = recent().find((work) => work.route === route);
  const fromEarlierVersion = route === "compare" && local.get("comparison");
  return own ?? (fromEarlierVersion ? toStored(newWork(route, fromEarlierVersion)) : undefined);
}

/** @param {StoredWork} work */
function addToRecent(work) {
  const known = recent();
  if (known.some(({ id, changedAt }) => id === work.id && changedAt > work.changedAt)) return; // in another tab
  const all = [work, ...without(known, work.id)].sort((one, other) => other.changedAt - one.changedAt);
  const firstOn = (/** @type {string} */ route) => all.find((one) => one.route === route);
  const stays = (/** @type {StoredWork} */ one, /** @type {number} */ place) =>
    place < MOST_RECENT || (OWN_WORK.has(one.route) && one === firstOn(one.route));
  if (!local.set("recent", all.filter(stays))) return;
  if (work.route === "compare" && local.get("comparison")) local.set("comparison", null);
  const earlier = known.find((one) => one.route === work.route);
  if (earlier && earlier.id !== firstOn(work.route)?.id) say("own", OWN_WORK.get(work.route), { passing: true });
}

/** @param {StoredWork} work */
export function store(work) {
  session.set("works", [work, ...without(inTab(), work.id)].slice(0, MOST_IN_TAB));
  if (work.changedAt) addToRecent(work);
}

/** @param {string} id */
export const removeFromRecent = (id) => local.set("recent", without(recent(), id));

export const removeUnusedValues = () => removeUnused([inTab(), recent(), local.get("kept"), session.get("history")]);
