import type { Lesson, ShownReport, StationRead, Zoom } from "../server/messages";

export type Table = Record<string, any>;

/** All that the user has typed, chosen and loaded for one scenario or comparison. */
export interface Work {
  id: string;
  route: string;
  title: string;
  /** In milliseconds since 1970, or 0 if it is as it was opened. */
  changedAt: number;
  /** As the controls have it, faults included. */
  document: Table;
  /** The last one that the server found valid. */
  valid: Table;
  /** The one for which the server described the controls. Their ranges and defaults follow from its values. */
  described: Table;
  /** The options that the user has set, by view. */
  chosen: Record<string, Table>;
  /** The options that were worked out from an earlier document, by view. */
  defaults: Record<string, Table>;
  /** By the id of the plot. */
  zooms: Record<string, Zoom>;
  /** The name of the open pane. */
  tab: string;
  /** The id of a plot that fills the results. */
  enlarged: string;
  /** Those that are not in the document yet, oldest first. */
  edits: Edit[];
  /** The equations as they were typed, and as the server writes them. */
  spelling?: { typed: string; written: string };
  station?: StationFile;
  counts?: CountsFile;
  fit?: Fit;
  lesson?: Lesson;
  /** The page shows only that lesson. */
  isInLesson?: boolean;
  /** The user's own paragraphs, with which a report begins. */
  reportText?: string;
}

export interface Edit {
  /** Of its field. */
  key: string;
  value: unknown;
}

export interface CountsFile {
  id: string;
  name: string;
  /** In gzip and base64. */
  content: string;
}

/** The file that the weather came from, what the user has said of it, and how it was read. */
export interface StationFile {
  name: string;
  content: string;
  degrees?: string;
  columns?: Record<string, string>;
  missing?: string;
  read?: StationRead;
  /** The files that came with it, and that it wins over. */
  beside?: StationFile[];
  /** The document's, before these files. They are joined to it, unless they are to stand `alone`. */
  weather?: Table | null;
  alone?: boolean;
}

export interface Fit {
  /** The one that it started from. */
  document: Table;
  /** The document, once the fitted values were put into it, as JSON. */
  applied?: string;
  /** Those that decide the estimates, as JSON. */
  options: string;
  /** Its answer, and the question as text. A fit is slow, and the server keeps nothing of the user's counts. */
  answered?: { question: string; report: ShownReport };
}

/** A work as JSON, in which references stand for its large values. */
export type StoredWork = Pick<Work, "id" | "route" | "title" | "changedAt"> & Table;

/** Taking it shows `work` in the place of the work with the id `other`. For most steps that is its own id. */
export interface Step {
  work: StoredWork;
  other: string;
}
