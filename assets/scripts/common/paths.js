// Documents, and places in one, such as ["parameters", "q"].

/** @import { Table } from "../work/types" */
/** @typedef {(string | number)[]} Path */

/** @type {(one: unknown, other: unknown) => boolean} */
export const areEqual = (one, other) => JSON.stringify(one) === JSON.stringify(other);

/** @type {(table: Table, path: Path) => any} */
export const valueAt = (table, path) => path.reduce((inner, step) => inner?.[step], table);

/** A table on the way is made if it is not there. @type {(table: Table, paths: Path[], value: unknown) => void} */
export function writeAt(table, paths, value) {
  for (const path of paths) {
    let inner = table;
    for (const step of path.slice(0, -1)) {
      inner[step] ??= {};
      inner = inner[step];
    }
    inner[path[path.length - 1]] = value;
  }
}

/** Whatever the order of their keys. @type {(one: any, other: any) => boolean} */
export function holdTheSame(one, other) {
  if (!(one instanceof Object && other instanceof Object)) return one === other;
  return Object.keys({ ...one, ...other }).every((key) => holdTheSame(one[key], other[key]));
}
