// What other scripts on the page provide, as far as it is used here.

interface PlotElement extends HTMLElement {
  layout: Record<string, { range: [number, number] }>;
  on(event: "plotly_relayout", listener: (change: Record<string, unknown>) => void): void;
}

declare const Plotly: {
  react(element: HTMLElement, data: object[], layout: object, config: object): Promise<PlotElement>;
  purge(element: HTMLElement): void;
};

interface Window {
  pestpulseBoot?: import("./server/messages").Boot;
  /** For the browser tests and the benchmarks. */
  pestpulse?: { page: import("./page/page.js").Page };
  dash_clientside: { set_props(id: string, props: object): void };
  MathJax?: { tex2svg?(latex: string, options: { display: boolean }): HTMLElement };
}

interface Uint8ArrayConstructor {
  /** In newer browsers. */
  fromBase64?(text: string): Uint8Array<ArrayBuffer>;
}
