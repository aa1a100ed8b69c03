"""What axe-core finds wrong with a page."""

from importlib.resources import files

AXE = files("axe_core_python").joinpath("axe.min.js").read_text("utf-8")
SERIOUS = """
const [within, done] = arguments, serious = ({impact}) => ["serious", "critical"].includes(impact);
axe.run({include: [within], exclude: [".plot svg", "mjx-container"]}, {resultTypes: ["violations"]}).then((found) =>
  done(found.violations.filter(serious).map(({id, nodes}) => `${id}: ${nodes[0].html.slice(0, 200)}`)));
"""


def findings(page, within="html"):
    if not page.script("return 'axe' in window"):
        page.script(AXE)
    return page.driver.execute_async_script(SERIOUS, within)
