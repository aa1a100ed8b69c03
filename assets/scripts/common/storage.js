// The browser's storage, which may be switched off or full.
import { say } from "./banner.js";

const NOT_STORED =
  "This browser's storage is off or full, so a reload may lose your latest work: save it as a file, " +
  "or make room under Kept.";

export const sayNotStored = () => say("storage", NOT_STORED, { problem: true });

class Storage {
  /** @param {"localStorage" | "sessionStorage"} kind */
  constructor(kind) {
    this.kind = kind;
  }

  /** @param {string} key */
  get(key) {
    try {
      return JSON.parse(window[this.kind].getItem(`pestpulse.${key}`) ?? "null");
    } catch {
      return null;
    }
  }

  /** @type {(key: string) => any[]} */
  list(key) {
    const found = this.get(key);
    return Array.isArray(found) ? found : [];
  }

  /** Says whether it worked. @type {(key: string, value: unknown) => boolean} */
  trySet(key, value) {
    try {
      window[this.kind].setItem(`pestpulse.${key}`, JSON.stringify(value));
      return true;
    } catch {
      return false;
    }
  }

  /** Tells the user too, if it did not work. @type {(key: string, value: unknown) => boolean} */
  set(key, value) {
    const isStored = this.trySet(key, value);
    if (!isStored) sayNotStored();
    return isStored;
  }
}

export const local = new Storage("localStorage");
export const session = new Storage("sessionStorage");
