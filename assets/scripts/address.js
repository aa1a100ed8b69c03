// Going to a link. A document that is too large for an address waits in this tab's storage instead.
import { say } from "./banner.js";
import { session } from "./storage.js";

const LONGEST_LINK = 60000;
const CARRIED = "carried";

export const TOO_LONG =
  "With its weather, this is too large for a link. It lasts in this tab; to keep or share it, save it as a file.";

/** @param {string} link */
export const fitsALink = (link) => link.length <= LONGEST_LINK;

/** The link, or one without its document. @param {string} link */
export function shortened(link) {
  if (fitsALink(link)) return link;
  const [route, search] = link.split("?");
  const query = new URLSearchParams(search);
  if (!session.set(CARRIED, query.get("s")))
    say("link", "This browser's storage is full: save a file.", { problem: true });
  query.delete("s");
  query.set(CARRIED, "1");
  return `${route}?${query}`;
}

/** @type {(root: string, link: string) => void} */
export const visit = (root, link) => location.assign(root + shortened(link));

/** The packed document that this page's address stands for, if any. @returns {string | undefined} */
export function carried() {
  if (!new URLSearchParams(location.search).has(CARRIED)) return undefined;
  const packed = session.get(CARRIED) ?? undefined;
  const lost = "This address held no scenario, since that was too large for a link. Open its file.";
  if (!packed) say("lost", lost, { problem: true });
  return packed;
}
