/* global Player, byId, make, button, handle, offer, tell */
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
    /** @type {Player | null} */
    this.player = null;
    handle("comparison", "close", () => this.player?.pause());
    handle("print-comparison", "click", async () => offer(await (await session.ask("comparison.pdf", {}, `[${[...this.ticked]}]`)).blob(), "comparison.pdf"));
    handle("compare", "click", () => this.compare());
    handle("save-comparison", "click", () => offer(new Blob([this.page], { type: "text/html" }), "comparison.html"));
  }

  /**
   * @param {Files} files
   * @param {Map<string, Standing[]>} standings
   */
  show(files, standings) {
    const { file: open, tape } = this.session;
    const whole = files.filter(([, uses]) => uses.some((use) => use !== "segments")).map(([file]) => ({ file, item: undefined }));
    const items = tape.items.length > 1 ? tape.items.map((_, index) => ({ file: open, item: index + 1 })) : [];
    const ofOthers = [...standings].filter(([file]) => file !== open).flatMap(([file, own]) => own.filter(({ item }) => item).map(({ item }) => ({ file, item })));
    const all = new Set([...[...whole, ...items, ...ofOthers].map((one) => JSON.stringify(one)), ...this.ticked]);
    const tick = (/** @type {string} */ key) => {
      const { file, item } = JSON.parse(key);
      const box = make("input", { type: "checkbox", checked: this.ticked.has(key), onchange: () => this.ticked.delete(key) || this.ticked.add(key) });
      return make("label", {}, box, ` ${file}${item ? `, item ${item}` : ""}`);
    };
    byId("compared").replaceChildren(...[...all].map(tick));
  }

  /** @param {{name: string, notes: number[][]}} voice */
  playButton({ name, notes }) {
    const played = notes.map(([onset, offset, hz]) => /** @type {PlayedNote} */ ([onset, offset, hz, hz]));
    const player = new Player(null, played, (_, playing) => (own.ariaPressed = String(playing)));
    const own = button(`▶ ${name}`, () => {
      if (player.playing) return player.pause();
      this.player?.pause();
      this.player = player;
      player.seek(played[0][0]);
      player.play();
    });
    return own;
  }

  async compare() {
    await this.session.queue;
    tell("Comparing…");
    const { html, page, warnings, voices } = await (await this.session.ask("comparison", {}, `[${[...this.ticked]}]`)).json();
    // The server's templates have escaped all text in this.
    [byId("comparison-body").innerHTML, this.page] = [html, page];
    byId("comparison-body").prepend(...warnings.map((/** @type {string} */ text) => make("p", { className: "warning" }, text)));
    byId("voices").replaceChildren(...voices.map(this.playButton, this));
    /** @type {HTMLDialogElement} */ (document.getElementById("comparison")).showModal();
    tell("Compared.");
  }
}
