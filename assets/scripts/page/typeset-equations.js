// The card of equations below the results, which Dash typesets.

let count = 0;

/**
 * A Markdown component does not typeset again when only its formulas change, so each text gets a new one.
 * @param {string | undefined} equations
 */
export function typesetEquations(equations) {
  count += 1;
  const props = { id: `typeset-${count}`, children: equations, mathjax: true };
  const markdown = { namespace: "dash_core_components", type: "Markdown", props };
  window.dash_clientside.set_props("equations", { children: [markdown] });
}
