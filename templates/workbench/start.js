/* global byId, make, button, clockText */
/* exported StartList */
"use strict";

/**
 * @typedef {object} Standing
 * @property {number} item
 * @property {string} title
 * @property {number} seconds
 * @property {number} corrections
 * @property {boolean} has_words
 * @property {number} expected_right
 * @property {string} advice
 * @property {number} doubts
 * @property {string | null} error
 */

/** The folder's recordings and items, with the state of each. They are heard one by one while the list is in sight. */
class StartList {
  /**
   * @param {Session} session
   * @param {() => void} onHeard
   */
  constructor(session, onHeard) {
    this.session = session;
    this.onHeard = onHeard;
    /** @type {string[]} */
    this.files = [];
    /** @type {Map<string, Standing[]>} */
    this.known = new Map();
    this.asking = false;
  }

  /** @param {Files} files */
  list(files) {
    this.files = files.filter(([, uses]) => uses[0] === "recording").map(([name]) => name);
    this.show();
  }

  /** @param {Standing} standing */
  static nextStep({ error, advice, doubts, corrections, has_words }) {
    if (error) return `No score: ${error}`;
    if (advice === "do by ear") return "Go through it by ear";
    if (doubts) return `Hear ${doubts} doubtful ${doubts === 1 ? "place" : "places"}`;
    if (advice === "check" && !corrections) return "Check the notes";
    return has_words ? "Listen through, then export" : "Listen through, add any words, then export";
  }

  /**
   * @param {string} file
   * @param {Standing} [standing]
   */
  row(file, standing) {
    const open = button(standing?.title || file, () => this.session.open(file, standing?.item));
    const place = standing?.item ? `${file}, item ${standing.item}` : file;
    /** @type {(Node | string)[]} */
    let facts = ["", "", "", standing ? StartList.nextStep(standing) : "Listening…"];
    if (standing && !standing.error) {
      const { seconds, corrections, has_words, expected_right } = standing;
      const state = [corrections ? `${corrections} corrected` : "as heard", ...(has_words ? ["with words"] : [])];
      const gauge = make("meter", { value: expected_right, low: 0.65, high: 0.8, optimum: 1, ariaHidden: "true" });
      facts = [clockText(seconds), state.join(", "), make("span", {}, gauge, ` ${5 * Math.round(20 * expected_right)} in 100`), facts[3]];
    }
    return make("tr", {}, make("td", {}, open, make("small", {}, place)), ...facts.map((fact) => make("td", {}, fact)));
  }

  show() {
    const rows = this.files.flatMap((file) => (this.known.get(file) ?? [undefined]).map((standing) => this.row(file, standing)));
    byId("standings").querySelector("tbody")?.replaceChildren(...rows);
    byId("standings").hidden = !rows.length;
  }

  async hear() {
    const isWanted = () => !byId("start").hidden || !byId("compare-panel").hidden;
    const next = () => this.files.find((file) => !this.known.has(file));
    if (this.asking) return;
    this.asking = true;
    try {
      for (let file = next(); file && isWanted(); file = next()) {
        this.known.set(file, await (await this.session.ask("standing", { file, with: "" })).json());
        this.show();
        this.onHeard();
      }
    } finally {
      this.asking = false;
    }
  }
}
