// The one script that Dash loads. It starts the page once its description has arrived.
import { addActions } from "./scripts/actions.js";
import { say } from "./scripts/banner.js";
import { connect } from "./scripts/channel.js";
import { closeMenusWhenLeft } from "./scripts/dom.js";
import { addModelTools } from "./scripts/model-tools.js";
import { useSubscripts } from "./scripts/notation.js";
import { Page } from "./scripts/page.js";
import { applyTheme } from "./scripts/theme.js";
import { pause } from "./scripts/timing.js";

applyTheme();
closeMenusWhenLeft();

if (!window.pestpulseBoot) await new Promise((done) => addEventListener("pestpulse-boot", done, { once: true }));
while (!document.getElementById("actions")) await pause(10);

const boot = /** @type {import("./scripts/messages").Boot} */ (window.pestpulseBoot);
if (boot.moved) {
  location.replace(boot.root + boot.moved);
} else {
  connect(boot.root);
  useSubscripts(boot.subscripted);
  const page = new Page(boot);
  if (page.hasScenario) addModelTools(page);
  await page.keeper.open(boot);
  addActions(page);
  window.pestpulse = { page };
  say("link", boot.problem, { problem: true });
}
