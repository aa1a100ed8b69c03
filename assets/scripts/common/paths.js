// Documents, and places in one, such as ["parameters", "q"].

/** @import { Table } from "../work/types" */
/** @typedef {(string | number)[]} Path */

/** @type {(one: unknown, other: unknown) => boolean} */
export const areEqual = (one, other) => JSON.stringify(one) === JSON.stringify(other);

/** @type {(table: Table, path: Path) => any} */
export const valueAt = (table, path) => path.reduce((inner, step) => inner?.[step], table);

/** @type {(table: Table, paths: Path[], value: unknown) => void} */
export function writeAt(table, paths, value) {
  for (const path of paths) valueAt(table, path.slice(0, -1))[path[path.length - 1]] = value;
}
