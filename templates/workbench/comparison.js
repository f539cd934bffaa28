/* global byId, make, handle, offer, tell */
/* exported ComparisonPanel */
"use strict";

/** Transcriptions of one piece, side by side. */
class ComparisonPanel {
  /** @param {Session} session */
  constructor(session) {
    this.session = session;
    /** @type {Set<string>} in the order in which they were ticked, each as JSON */
    this.ticked = new Set();
    this.page = "";
    handle("compare", "click", () => this.compare());
    handle("save-comparison", "click", () => offer(new Blob([this.page], { type: "text/html" }), "comparison.html"));
  }

  /** @param {Files} files */
  show(files) {
    const { file: open, tape } = this.session;
    const whole = files.filter(([, uses]) => uses.some((use) => use !== "segments")).map(([file]) => ({ file, item: undefined }));
    const items = tape.items.length > 1 ? tape.items.map((_, index) => ({ file: open, item: index + 1 })) : [];
    const all = new Set([...[...whole, ...items].map((one) => JSON.stringify(one)), ...this.ticked]);
    const tick = (/** @type {string} */ key) => {
      const { file, item } = JSON.parse(key);
      const box = make("input", { type: "checkbox", checked: this.ticked.has(key), onchange: () => this.ticked.delete(key) || this.ticked.add(key) });
      return make("label", {}, box, ` ${file}${item ? `, item ${item}` : ""}`);
    };
    byId("compared").replaceChildren(...[...all].map(tick));
  }

  async compare() {
    await this.session.queue;
    tell("Comparing…");
    const { html, page, warnings } = await (await this.session.ask("comparison", {}, `[${[...this.ticked]}]`)).json();
    // The server's templates have escaped all text in this.
    [byId("comparison-body").innerHTML, this.page] = [html, page];
    byId("comparison-body").prepend(...warnings.map((/** @type {string} */ text) => make("p", { className: "warning" }, text)));
    document.querySelector("dialog")?.showModal();
    tell("Compared.");
  }
}
