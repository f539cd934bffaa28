/* exported Session, byId, make, hertz, centsOf, tell */
"use strict";

/**
 * @typedef {{name: string, label: string, grace: boolean, text: string}} Written
 * @typedef {{onset: number, offset: number, cents: number, degree: number, confidence: number, written: Written}} SungNote
 * @typedef {{hz: number, share: number, label: string, colour: string, sign: string, spellings: [string, number, number][]}} Degree
 * @typedef {object} View
 * @property {string} title
 * @property {number} start
 * @property {number} end
 * @property {number[]} contour
 * @property {SungNote[]} notes
 * @property {PlayedNote[]} played
 * @property {Degree[]} degrees
 * @property {{hz: number, degree: number}} finalis
 * @property {[number, string][]} lines
 * @property {number[]} phrases
 * @property {number[]} classes
 * @property {string} density
 * @property {string} histogram
 * @property {string} intervals
 * @property {Warning[]} typed_warnings
 * @typedef {{label: string, settings?: Fields, edit?: Fields, control?: string}} Remedy
 * @typedef {{text: string, span: [number, number] | null, button: Remedy | null}} Warning
 * @typedef {Record<string, string | number | boolean>} Fields
 * @typedef {{originals: string[], segments: string | null, edits: Fields[], settings: Fields}} Corrections
 */

/**
 * Buttons, inputs, outputs and selects all have what we use of an input.
 * @param {string} id
 */
const byId = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** @param {number} cents */
const hertz = (cents) => Math.round(440000 * 2 ** ((cents - 6900) / 1200)) / 1000;
/** @param {number} hz */
const centsOf = (hz) => 6900 + 1200 * Math.log2(hz / 440);

/** @param {unknown} news an error is shown as one */
function tell(news) {
  byId("status").textContent = news instanceof Error ? news.message : String(news);
  byId("status").classList.toggle("failed", news instanceof Error);
}

/** One recording's corrections. The server has each change on its disk before the page shows it. */
class Session {
  /** @param {() => void} onChange */
  constructor(onChange) {
    this.onChange = onChange;
    this.file = "";
    this.revision = "";
    /** @type {Corrections} */
    this.corrections = { originals: [], segments: null, edits: [], settings: {} };
    /** @type {View | null} */
    this.view = null;
    /** @type {Corrections[]} */
    this.past = [];
    /** @type {Corrections[]} */
    this.future = [];
    this.queue = Promise.resolve();
    /** @type {Fields | null} settings that wait for their turn */
    this.waiting = null;
    this.lastSetting = "";
  }

  /**
   * @param {string} route
   * @param {Record<string, string>} [query]
   * @param {BodyInit} [body]
   */
  async ask(route, query = {}, body = undefined) {
    const token = new URLSearchParams(location.search).get("token") ?? "";
    const address = `/${route}?${new URLSearchParams({ token, file: this.file, ...query })}`;
    const response = await fetch(address, body === undefined ? {} : { method: "POST", body }).catch(() => {
      throw new Error("The workbench has stopped, so nothing more is saved. Start `finalis serve` again.");
    });
    if (!response.ok) throw Object.assign(new Error(await response.text()), { conflict: response.status === 409 });
    return response;
  }

  /**
   * Changes are made one after another, each on the revision that the last one left.
   * @param {() => Promise<void>} step
   */
  inTurn(step) {
    return (this.queue = this.queue.then(step).catch(tell));
  }

  /** @param {string} file */
  open(file) {
    return this.inTurn(async () => {
      tell(`Listening to ${file}…`);
      await this.load(file);
    });
  }

  /** @param {string} file */
  async load(file) {
    const { error, ...state } = await (await this.ask("view", { file })).json();
    Object.assign(this, state, { file, past: [], future: [], lastSetting: "" });
    this.onChange();
    tell(error ? new Error(error) : `${file}: ${this.view?.notes.length} notes.`);
  }

  /**
   * @param {Corrections} corrections
   * @param {boolean} [anew] whether to drop the notes and scale that the edits were made on
   */
  async save(corrections, anew = false) {
    const began = performance.now();
    try {
      Object.assign(this, await (await this.ask("corrections", { revision: this.revision, anew: String(anew) }, JSON.stringify(corrections))).json());
    } catch (error) {
      if (error instanceof Error && "conflict" in error && error.conflict) await this.load(this.file);
      else this.onChange();
      throw error;
    }
    return () => {
      this.onChange();
      tell("Saved.");
      performance.measure("change", { start: began });
    };
  }

  /**
   * @param {(corrections: Corrections) => void} alter
   * @param {() => string} [setting] successive moves of one slider are undone together
   */
  change(alter, setting = () => "") {
    return this.inTurn(async () => {
      const [before, after, name] = [this.corrections, structuredClone(this.corrections), setting()];
      alter(after);
      const show = await this.save(after);
      if (!name || name !== this.lastSetting) this.past.push(before);
      [this.future, this.lastSetting] = [[], name];
      show();
    });
  }

  analyseAgain() {
    return this.inTurn(async () => (await this.save(this.corrections, true))());
  }

  /** @param {Fields} edit */
  edit(edit) {
    return this.change((corrections) => corrections.edits.push(edit));
  }

  /** @param {Fields} settings an empty value restores the default */
  set(settings) {
    if (this.waiting) return void Object.assign(this.waiting, settings);
    const waiting = (this.waiting = { ...settings });
    const alter = (/** @type {Corrections} */ corrections) => {
      this.waiting = null;
      const all = Object.entries({ ...corrections.settings, ...waiting });
      corrections.settings = Object.fromEntries(all.filter(([, value]) => value !== ""));
    };
    this.change(alter, () => Object.keys(waiting).join());
  }

  /** Goes back past this visit too, through the edits in the file. */
  undo() {
    return this.inTurn(async () => {
      const now = this.corrections;
      if (!this.past.length && !now.edits.length) return;
      const show = await this.save(this.past.at(-1) ?? { ...now, edits: now.edits.slice(0, -1) });
      this.past.pop();
      this.future.push(now);
      this.lastSetting = "";
      show();
    });
  }

  redo() {
    return this.inTurn(async () => {
      const [now, next] = [this.corrections, this.future.at(-1)];
      if (!next) return;
      const show = await this.save(next);
      this.future.pop();
      this.past.push(now);
      show();
    });
  }
}
