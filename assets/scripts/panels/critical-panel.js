// The end of the verdict, which speaks of the slider that was moved last, and the marks on that slider.
import { Panel } from "./panel.js";

export class CriticalPanel extends Panel {
  /** @param {string} key Of a slider. */
  speakOf(key) {
    this.chosen.moved = key;
  }

  /** @param {import("../server/messages").ShownReport | undefined} report */
  markedIn(report) {
    return Object.keys(report?.slider_marks ?? {});
  }

  /** A range does not change under the user's hand, so a new mark waits until the slider is let go. */
  showStanding() {
    super.showStanding();
    const { page, display } = this;
    const marks = this.standing === "current" ? (display.drawn?.report?.slider_marks ?? {}) : {};
    const isBusy = page.drag.isHeld || page.drag.isOn;
    for (const [key, widget] of page.forms[0].widgets) {
      if (!(isBusy && key === this.chosen.moved)) widget.control.mark?.(marks[key] ?? []);
    }
  }
}
