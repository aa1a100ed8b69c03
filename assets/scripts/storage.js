// The browser's storage, which may be switched off or full.

/** @param {"localStorage" | "sessionStorage"} kind */
const storage = (kind) => ({
  /** @param {string} key */
  get(key) {
    try {
      return JSON.parse(window[kind].getItem(`pestpulse.${key}`) ?? "null");
    } catch {
      return null;
    }
  },
  /** Says whether it worked. @type {(key: string, value: unknown) => boolean} */
  set(key, value) {
    try {
      window[kind].setItem(`pestpulse.${key}`, JSON.stringify(value));
      return true;
    } catch {
      return false;
    }
  },
});

export const local = storage("localStorage");
export const session = storage("sessionStorage");
