// The one script that Dash loads. It starts the page once its description has arrived.

import { say } from "./scripts/common/banner.js";
import { closeMenusWhenLeft } from "./scripts/common/dom.js";
import { applyTheme } from "./scripts/common/theme.js";
import { pause } from "./scripts/common/timing.js";
import { addActions } from "./scripts/page/actions.js";
import { addModelTools } from "./scripts/page/model-tools.js";
import { Page } from "./scripts/page/page.js";
import { connect } from "./scripts/server/channel.js";

applyTheme();
closeMenusWhenLeft();

if (!window.pestpulseBoot) await new Promise((done) => addEventListener("pestpulse-boot", done, { once: true }));
while (!document.getElementById("actions")) await pause(10);

const boot = /** @type {import("./scripts/server/messages").Boot} */ (window.pestpulseBoot);
if (boot.moved) {
  location.replace(boot.root + boot.moved);
} else {
  connect(boot.root);
  const page = new Page(boot);
  if (page.hasScenario) addModelTools(page);
  await page.keeper.open(boot);
  addActions(page);
  window.pestpulse = { page };
  say("link", boot.problem, { problem: true });
}
