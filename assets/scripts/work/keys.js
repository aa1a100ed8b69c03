// The keys of fields hold the numbers of their rules, pulses and strategies, as in "2/rules.0.when".

const NUMBERED = /^(.*?)(\d+)([./])$/;

/**
 * A field's key once others are removed. Nothing, for one of those.
 * @param {string} key
 * @param {string[]} removed How their keys begin.
 */
export function keyAfterRemoval(key, removed = []) {
  for (const beginning of removed) {
    const [, stem = "", place = ""] = NUMBERED.exec(beginning) ?? [];
    const own = key.startsWith(stem) && /^\d+/.exec(key.slice(stem.length))?.[0];
    if (!own || +own < +place) continue;
    return own === place ? "" : `${stem}${+own - 1}${key.slice(stem.length + own.length)}`;
  }
  return key;
}
