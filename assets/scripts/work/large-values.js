// Weather, counts and the like are stored once each, in IndexedDB. All else of a work is small enough to be written at
// once, even while the page is being left.
import { say } from "../common/banner.js";
import { randomId } from "../common/encoding.js";
import { sayNotStored } from "../common/storage.js";

/** @import { StoredWork, Work } from "./types" */

const MAY_BE_LARGE = ["weather", "draws", "pins", "content", "report"];
const LEAST_CHARACTERS = 2000;
const REFERENCE = /\{"\$stored":"(\w+)"\}/g;
const VALUES = "values";
/** When each value was last used. Other tabs may refer to a value, so only its age can tell that none does. */
const USES = "uses";
const UNUSED_FOR = 7 * 864e5;
const GONE = "A file that belonged to this work is no longer in the browser's storage: load it again.";

/** The JSON of each value that this page has met. @type {Map<string, string>} */
const textsById = new Map();
/** @type {Map<string, string>} */
const idsByText = new Map();

/** @type {<Result>(request: IDBRequest<Result>) => Promise<Result>} */
const resultOf = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

/** @type {Promise<IDBDatabase> | undefined} */
let database;

async function open() {
  const request = indexedDB.open("pestpulse");
  request.onupgradeneeded = () => {
    for (const name of [VALUES, USES]) request.result.createObjectStore(name);
  };
  return resultOf(request);
}

/** @type {(act: (values: IDBObjectStore, uses: IDBObjectStore) => unknown) => Promise<unknown>} */
async function transact(act) {
  database ??= open();
  const transaction = (await database).transaction([VALUES, USES], "readwrite");
  const ended = new Promise((resolve, reject) => {
    transaction.oncomplete = resolve;
    transaction.onabort = () => reject(transaction.error);
  });
  return Promise.all([act(transaction.objectStore(VALUES), transaction.objectStore(USES)), ended]);
}

/** @type {Promise<unknown>} */
let writing = Promise.resolve();

/** Resolves once every value so far is stored, or has failed to be. */
export const written = () => writing;

/** @type {(id: string, text: string) => void} */
function remember(id, text) {
  textsById.set(id, text);
  idsByText.set(text, id);
}

/** @param {string} text */
function idOf(text) {
  const known = idsByText.get(text);
  if (known) return known;
  const id = randomId();
  remember(id, text);
  const write = transact((values, uses) => [values.put(text, id), uses.put(Date.now(), id)]);
  writing = Promise.all([writing, write.catch(sayNotStored)]);
  return id;
}

/** @type {(work: Work) => StoredWork} */
export function toStored(work) {
  /** @type {(key: string, value: unknown) => unknown} */
  const shortened = (key, value) => {
    const text = (MAY_BE_LARGE.includes(key) && JSON.stringify(value)) || "";
    return text.length < LEAST_CHARACTERS ? value : { $stored: idOf(text) };
  };
  return JSON.parse(JSON.stringify(work, shortened));
}

/** @param {unknown} stored */
const idsIn = (stored) => new Set([...JSON.stringify(stored).matchAll(REFERENCE)].map(([, id]) => id));

/** @param {string} id */
async function read(id) {
  await transact(async (values, uses) => {
    const text = await resultOf(values.get(id));
    if (!text) return;
    remember(id, text);
    uses.put(Date.now(), id);
  }).catch(() => {});
  if (!textsById.has(id)) say("lost", GONE, { problem: true });
}

/** A value that is gone is left out, and the user is told. @type {(stored: StoredWork) => Promise<Work>} */
export async function fromStored(stored) {
  await Promise.all([...idsIn(stored)].filter((id) => !textsById.has(id)).map(read));
  return JSON.parse(JSON.stringify(stored), (_, value) => {
    if (!value?.$stored) return value;
    const text = textsById.get(value.$stored);
    return text && JSON.parse(text);
  });
}

/** @param {unknown} stored All that is known to refer to values. */
export function removeUnused(stored) {
  const needed = idsIn(stored);
  transact(async (values, uses) => {
    const [ids, times] = await Promise.all([resultOf(uses.getAllKeys()), resultOf(uses.getAll())]);
    const unused = ids.filter((id, place) => !needed.has(String(id)) && Date.now() - times[place] > UNUSED_FOR);
    for (const id of unused) for (const store of [values, uses]) store.delete(id);
  }).catch(() => {}); // nothing of the user's is at stake
}
