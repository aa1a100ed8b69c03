// Written by scripts/check-scripts --write, from pages/shell/messages.py.

export interface Messages {
  boot: Boot;
  request: Request;
  answer: Answer;
}
export interface Boot {
  page: "home" | "model" | "season" | "compare" | "papers" | "plain";
  root: string;
  route: string;
  form: Form;
  panels: {
    [k: string]: PanelAbout;
  };
  opening?: Opening;
  moved?: string;
  problem?: string;
}
export interface Form {
  fields: Field[];
  options: {
    [k: string]: Field[];
  };
  document?: {
    [k: string]: any;
  };
  of_examples?: {
    [k: string]: string;
  };
  preset?: {
    [k: string]: any;
  };
  editor?: Field[];
  equations?: string;
  ranges?: {
    /**
     * @minItems 2
     * @maxItems 2
     */
    [k: string]: [number | string, number | string];
  };
  page?: string;
  route?: string;
}
export interface Field {
  kind:
    | "slider"
    | "box"
    | "text"
    | "flag"
    | "select"
    | "file"
    | "weather"
    | "button"
    | "axis"
    | "axes"
    | "names"
    | "sizes"
    | "equations"
    | "pasted"
    | "clause"
    | "members"
    | "row"
    | "group"
    | "sentence";
  key: string;
  label: string;
  paths?: (string | number)[][] | null;
  edit?: {
    [k: string]: any;
  };
  value?: any;
  default?: any;
  derived?: boolean;
  implies?: {
    [k: string]: any;
  };
  counts?: {
    [k: string]: number;
  };
  absent?: number;
  choices?: [string, string][];
  disabled?: boolean;
  formula?: boolean;
  placeholder?: string;
  suffix?: string;
  removes?: string[];
  opens?: string;
  symbol?: string | (string | Subscript)[];
  symbols?: {
    [k: string]: string | (string | Subscript)[];
  };
  low?: number;
  high?: number;
  log?: boolean;
  step?: number | null;
  begins?: string;
  at?: number;
  source?: (string | number)[];
  count?: number;
  fields?: Field[];
  open?: boolean;
  boxed?: boolean;
  colour?: string;
  hint?: string;
}
export interface Subscript {
  sub: string;
}
export interface PanelAbout {
  title: string;
  about: string;
  leads: boolean;
  compact: boolean;
  in_verdict: boolean;
  only_marks: boolean;
  dragged: {
    [k: string]: any;
  } | null;
  stages: {
    [k: string]: any;
  }[];
  takes: string[];
  figures: string[];
}
/**
 * As in `service/files/opening.py`.
 */
export interface Opening {
  tab?: string;
  enlarged?: string;
  options?: {
    [k: string]: {
      [k: string]: any;
    };
  };
  defaults?: {
    [k: string]: {
      [k: string]: any;
    };
  };
  zooms?: {
    [k: string]: Zoom;
  };
  lesson?: Lesson | null;
}
export interface Zoom {
  axes: string;
  ranges: {
    /**
     * @minItems 2
     * @maxItems 2
     */
    [k: string]: [number, number];
  };
}
export interface Lesson {
  title: string;
  question: string;
  sliders: string[];
  plots: string[];
  hide_verdict: boolean;
}
export interface Request {
  client: string;
  channel: string;
  action: "view" | "form" | "typeset" | "export" | "open" | "join" | "wait" | "cancel";
  ticket?: string;
  view?: string;
  document?: {
    [k: string]: any;
  } | null;
  options?: {
    [k: string]: any;
  };
  batch?: Batch | null;
  edit?: {
    [k: string]: any;
  } | null;
  remembered?: {
    [k: string]: number;
  };
  kind?: string;
  figure?: string;
  width?: string;
  style?: string;
  marker?: boolean;
  limits?: {
    /**
     * @minItems 2
     * @maxItems 2
     */
    [k: string]: [number, number];
  };
  opening?: Opening1;
  name?: string;
  content?:
    | string
    | {
        [k: string]: any;
      }
    | null;
}
/**
 * The values that a dragged slider passed on its way to the one in the document, oldest first.
 */
export interface Batch {
  paths: (string | number)[][];
  values: number[];
}
/**
 * As in `service/files/opening.py`.
 */
export interface Opening1 {
  tab?: string;
  enlarged?: string;
  options?: {
    [k: string]: {
      [k: string]: any;
    };
  };
  defaults?: {
    [k: string]: {
      [k: string]: any;
    };
  };
  zooms?: {
    [k: string]: Zoom;
  };
  lesson?: Lesson | null;
}
export interface Answer {
  state: "done" | "working" | "error";
  ticket?: string;
  share?: number;
  waiting?: "" | "compiler" | "turn";
  message?: string;
  field?: string;
  scope?: "document" | "view";
  report?: ShownReport;
  batch?: ShownReport[];
  largest_batch?: number;
  form?: Form;
  notice?: string;
  station?: StationRead;
  lines?: TypedLine[];
  name?: string;
  content?: string;
  text?: string;
  document?: {
    [k: string]: any;
  };
  route?: string;
  opening?: Opening;
}
export interface ShownReport {
  headline: string | (string | Subscript)[];
  notes: (string | (string | Subscript)[])[];
  evidence: (string | (string | Subscript)[])[];
  cards: ShownCard[];
  tables: ShownTable[];
  figures: ScreenFigure[];
  suggests: {
    [k: string]: number;
  };
  scenario: {
    [k: string]: any;
  } | null;
  provisional: boolean;
  warm_start: string[];
  draws: {
    [k: string]: any;
  };
  preview: Preview | null;
  slider_marks: {
    [k: string]: number[];
  };
}
export interface ShownCard {
  reading: string | (string | Subscript)[];
  relation: string;
  limit: string | (string | Subscript)[];
  side: string | (string | Subscript)[];
  meaning: string | (string | Subscript)[];
}
export interface ShownTable {
  title: string;
  header: string[];
  rows: ShownCell[][];
}
export interface ShownCell {
  text: string | (string | Subscript)[];
  mark: string;
  link: string;
  latex: string;
}
export interface ScreenFigure {
  id: string;
  title: string;
  hint: string;
  axes: string;
  sets: {
    [k: string]: string;
  };
  powers_of_ten: boolean;
  tall: number;
  camera: {
    [k: string]: number;
  } | null;
  is_in_parts: boolean;
  signed: string[];
  data: Trace[];
  layout: Layout;
  legend: LegendKey[];
}
export interface Trace {
  type: "scatter" | "bar" | "heatmap" | "contour";
  x: Numbers;
  y: Numbers;
  yaxis: string;
  mode?: "lines" | "lines+markers" | "markers" | "markers+text" | "none";
  line?: Stroke;
  marker?: Marker;
  text?: string[];
  textposition?: string[];
  fillcolor?: string;
  hovertemplate?: string | null;
  in_cube?: Numbers;
  meta?: "marker" | "snaps" | "has-image";
  colorscale?: string | [number, string][];
  zmin?: number;
  zmax?: number;
  colorbar?: ColourBar;
}
/**
 * Little-endian, in base64.
 */
export interface Numbers {
  dtype: "f4" | "f8";
  bdata: string;
}
export interface Stroke {
  color: string;
  width: number;
  dash: string;
}
export interface Marker {
  color: string;
  size?: number;
  symbol?: string;
}
export interface ColourBar {
  title: Title;
  thickness: number;
  xpad?: number;
  tickvals?: number[];
  ticktext?: string[];
}
export interface Title {
  text: string;
}
/**
 * Further panels have yaxis2, yaxis3 and so on.
 */
export interface Layout {
  xaxis: PlotlyAxis;
  yaxis: PlotlyAxis;
  margin: Margin;
  shapes: Shape[];
  images: Picture[];
}
export interface PlotlyAxis {
  title: Title;
  /**
   * @minItems 2
   * @maxItems 2
   */
  range?: [number, number];
  autorange?: boolean;
  visible?: boolean;
  type?: "linear" | "log";
  /**
   * @minItems 2
   * @maxItems 2
   */
  domain?: [number, number];
  tickvals?: number[];
  ticktext?: string[];
  begins?: string;
}
export interface Margin {
  l: number;
  r: number;
  t: number;
  b: number;
}
/**
 * A line across a panel, or a path in the units of the data.
 */
export interface Shape {
  xref: string;
  yref: string;
  line: Stroke;
  name?: "marker";
  path?: string;
  x0?: number;
  x1?: number;
  y0?: number;
}
export interface Picture {
  source: string;
  yref: string;
  x: number;
  y: number;
  sizex: number;
  sizey: number;
}
export interface LegendKey {
  name: string | (string | Subscript)[];
  colour: string;
  look: string;
}
/**
 * The first rows of a user's table. `roles` and `levels` have an entry for each column.
 */
export interface Preview {
  header: string[];
  rows: string[][];
  roles: string[];
  levels: string[][];
  subjects: string[];
  where: string[];
}
export interface StationRead {
  header: string[];
  lists: ReadList[];
  notes: string[];
  has_earlier?: boolean;
  lacks_partner?: boolean;
}
export interface ReadList {
  name: string;
  column: string;
  unit: string;
}
/**
 * An empty line has none of these.
 */
export interface TypedLine {
  field?: string;
  formula?: string;
  latex?: string;
  error?: string;
  warning?: string;
}
