/* global Desk */
/* exported Session, byId, make, button, handle, offer, hertz, centsOf, middleOf, fineClock, secondsOf, tell */
"use strict";

/**
 * @typedef {{name: string, label: string, grace: boolean, text: string, value: string, bar: number, position: number, quarters: number}} Written
 * @typedef {{onset: number, offset: number, cents: number, degree: number, confidence: number, expected_right: number, ornaments: string[], written: Written}} SungNote
 * @typedef {{hz: number, share: number, label: string, colour: string, sign: string, is_editors: boolean, spellings: [string, number, number][]}} Degree
 * @typedef {object} Voice
 * @property {number} voice Its number, from 1.
 * @property {string} name
 * @property {number[]} contour
 * @property {SungNote[]} notes
 * @property {PlayedNote[]} played
 * @property {[number, string][]} lines
 * @property {number[]} phrases
 * @property {NoteMarks[]} marks
 * @property {{from: number, to: number, text: string}[]} doubts
 * @typedef {Voice & Whole} View What all voices share, with one of them in front.
 * @typedef {object} Whole
 * @property {string} title
 * @property {number} start
 * @property {number} end
 * @property {Voice[]} others
 * @property {Degree[]} degrees
 * @property {{hz: number, degree: number}} finalis
 * @property {{index: number, position: number, quarters: number, beats: number}[]} bars
 * @property {string} trust How far the page can be trusted, in words.
 * @property {number[]} classes
 * @property {string} density
 * @property {string} histogram
 * @property {string} intervals
 * @property {Warning[]} typed_warnings
 * @typedef {{label: string, settings?: Fields, edit?: Fields, control?: string}} Remedy
 * @typedef {{text: string, span: [number, number] | null, button: Remedy | null}} Warning
 * @typedef {Record<string, string | number | boolean | string[] | number[]>} Fields
 * @typedef {{originals?: string[], segments?: string | null, text?: string | null, edits: Fields[], settings: Fields}} Scope
 * @typedef {Scope & {items?: (Scope & {at: number})[]}} Corrections
 * @typedef {{kind: string, start: number, end: number, hz?: number, doubtful?: boolean}} Stretch
 * @typedef {{end: number, stretches: Stretch[], items: [number, number, string][]}} Tape
 * @typedef {[name: string, uses: string[]][]} Files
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

/**
 * @param {string} label
 * @param {() => unknown} act
 * @param {string} [title]
 */
const button = (label, act, title = "") => make("button", { type: "button", title, onclick: () => Promise.resolve().then(act).catch(tell) }, label);

/**
 * @param {string} id
 * @param {string} type
 * @param {(value: string) => unknown} act
 */
const handle = (id, type, act) => byId(id).addEventListener(type, () => Promise.resolve(byId(id).value).then(act).catch(tell));

/**
 * @param {Blob} blob
 * @param {string} download the file's name
 */
const offer = (blob, download) => make("a", { href: URL.createObjectURL(blob), download }).click();

/** @param {SungNote} note */
const middleOf = (note) => Math.round(500 * (note.onset + note.offset)) / 1000;

/**
 * `1:05.25`
 * @param {number} seconds
 */
function fineClock(seconds) {
  const hundredths = Math.round(100 * seconds);
  return `${Math.floor(hundredths / 6000)}:${((hundredths % 6000) / 100).toFixed(2).padStart(5, "0")}`;
}

/** @param {string} clock */
const secondsOf = (clock) => clock.split(":").reduce((sum, part) => 60 * sum + Number(part), 0);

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
  /**
   * @param {() => void} onChange
   * @param {(edits: Fields[], before: SungNote[]) => void} onEdit
   */
  constructor(onChange, onEdit) {
    this.onChange = onChange;
    this.onEdit = onEdit;
    this.desk = new Desk(this);
    this.file = "";
    this.revision = "";
    /** The item that is open, from 1, or 0 for the whole. It is a view, and is not saved. */
    this.item = 0;
    /** @type {Tape} */
    this.tape = { end: 0, stretches: [], items: [] };
    /** @type {Corrections} */
    this.corrections = { edits: [], settings: {} };
    /** @type {View | null} as the server sends it, with the first voice in front */
    this.sent = null;
    /** @type {View | null} */
    this.shown = null;
    /** @type {Corrections[]} */
    this.past = [];
    /** @type {Corrections[]} */
    this.future = [];
    this.queue = Promise.resolve();
    /** @type {Fields | null} settings that wait for their turn */
    this.waiting = null;
    this.lastSetting = "";
  }

  get view() {
    return this.shown;
  }

  set view(sent) {
    this.sent = sent;
    this.turnToVoice(this.voice);
  }

  /** The number of the voice that edits go to. */
  get voice() {
    return this.shown?.voice ?? 1;
  }

  /** @returns {Voice[]} */
  get voices() {
    return this.sent ? [this.sent, ...this.sent.others] : [];
  }

  /** @param {number} number */
  turnToVoice(number) {
    const front = this.voices.find(({ voice }) => voice === number);
    this.shown = this.sent && { ...this.sent, ...front, others: this.voices.filter((voice) => voice !== (front ?? this.sent)) };
  }

  /** @param {Fields} edit */
  isOfVoice(edit) {
    return (edit.voice ?? 1) === this.voice;
  }

  /** Differs whenever what is shown may. */
  get state() {
    return `${this.file} ${this.item} ${this.revision}`;
  }

  /** Names what is open, also after a tape's items have got other numbers. */
  get place() {
    return this.item ? `${this.file} ${this.tape.items[this.item - 1]?.[0]}` : this.file;
  }

  /** What exported files are called. */
  get stem() {
    return this.file.replace(/^.*\/|\.[^.]*$/g, "") + (this.item ? `-${String(this.item).padStart(2, "0")}` : "");
  }

  /** The corrections of what is open, to read. */
  get own() {
    return this.scope({ ...this.corrections });
  }

  /**
   * An item has the tape's settings under its own, but not its title.
   * @returns {Fields}
   */
  get settings() {
    return { ...this.corrections.settings, ...(this.item ? { title: "" } : {}), ...this.own.settings };
  }

  /**
   * The part of the corrections that belongs to an item, which is added if need be.
   * @param {Corrections} corrections
   * @returns {Scope}
   */
  scope(corrections, item = this.item) {
    if (!item) return corrections;
    const [start, end] = this.tape.items[item - 1];
    const known = corrections.items?.find(({ at }) => start <= at && at < end);
    const own = known ?? { at: Math.round(5 * (start + end)) / 10, edits: [], settings: {} };
    if (!known) corrections.items = [...(corrections.items ?? []), own];
    return own;
  }

  /**
   * Settings for one request.
   * @param {Fields} [more]
   */
  viewed(more = {}, item = this.item) {
    return { with: JSON.stringify({ ...(item ? { item } : {}), ...more }) };
  }

  /**
   * @param {string} route
   * @param {Record<string, string>} [query]
   */
  address(route, query = {}) {
    const token = new URLSearchParams(location.search).get("token") ?? "";
    return `/${route}?${new URLSearchParams({ token, file: this.file, ...this.viewed(), ...query })}`;
  }

  /**
   * @param {string} route
   * @param {Record<string, string>} [query]
   * @param {BodyInit} [body]
   */
  async ask(route, query = {}, body = undefined) {
    const response = await fetch(this.address(route, query), body === undefined ? {} : { method: "POST", body }).catch(() => {
      throw new Error("The workbench has stopped, so nothing more is saved. Open it again.");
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

  /**
   * @param {string} file
   * @param {number} [item] if not given, the one that was open last, or else the first with corrections
   */
  open(file, item) {
    return this.inTurn(async () => {
      tell(`Listening to ${file}…`);
      await this.load(file, item);
    });
  }

  /**
   * @param {string} file
   * @param {number} [wanted] the item
   * @returns {Promise<void>}
   */
  async load(file, wanted) {
    // Where the tape cannot be read, the view says why.
    const tape = await this.ask("tape", { file }).then((response) => response.json(), () => ({ end: 0, stretches: [], items: [] }));
    const holding = (/** @type {number} */ time) => 1 + /** @type {Tape} */ (tape).items.findIndex(([start, end]) => start <= time && time < end);
    const number = wanted ?? holding(this.desk.things[`item ${file}`] ?? NaN);
    const item = number <= tape.items.length ? number : 0;
    const { error, ...state } = await (await this.ask("view", { file, ...this.viewed({}, item) })).json();
    if (wanted === undefined && !item && state.corrections.items?.length) return this.load(file, holding(state.corrections.items[0].at));
    if (file !== this.file || state.revision !== this.revision) [this.past, this.future] = [[], []];
    Object.assign(this, state, { file, item, tape, lastSetting: "" });
    const [start, end] = tape.items[item - 1] ?? [];
    this.desk.set("open", file);
    this.desk.set(`item ${file}`, item ? (start + end) / 2 : null);
    this.onChange();
    tell(error ? new Error(error) : `${file}: ${this.voices.flatMap(({ notes }) => notes).length} notes.`);
  }

  /**
   * All that bears on the tape's stretches, items and titles.
   * @param {Corrections} corrections
   */
  static ofTape({ edits, settings, items = [] }) {
    return JSON.stringify([edits.filter((edit) => edit.do === "item" || edit.do === "relabel"), settings, items.flatMap((item) => item.settings.title ?? [])]);
  }

  /**
   * @param {Corrections} corrections
   * @param {boolean} [anew] whether to drop the notes and scale that the edits were made on
   */
  async save(corrections, anew = false) {
    const [began, onTape] = [performance.now(), Session.ofTape(corrections) !== Session.ofTape(this.corrections)];
    // The items may get other numbers, and only the first is sure to stay.
    const query = { revision: this.revision, anew: String(anew), ...this.viewed({}, onTape ? Math.min(1, this.item) : this.item) };
    try {
      const saved = await (await this.ask("corrections", query, JSON.stringify(corrections))).json();
      Object.assign(this, saved, onTape && this.item ? { view: this.sent } : {});
    } catch (error) {
      if (error instanceof Error && "conflict" in error && error.conflict) await this.load(this.file, this.item);
      else this.onChange();
      throw error;
    }
    if (onTape) await this.followTape();
    return () => {
      this.onChange();
      tell("Saved.");
      performance.measure("change", { start: began });
    };
  }

  /** Stays with the item that was open, wherever it now lies. */
  async followTape() {
    const open = this.tape.items[this.item - 1];
    this.tape = await (await this.ask("tape")).json();
    if (!open) return;
    this.item = 1 + this.tape.items.findIndex(([, end]) => end > (open[0] + open[1]) / 2);
    this.view = (await (await this.ask("view")).json()).view;
  }

  /**
   * @param {(corrections: Corrections) => void} alter
   * @param {() => string} [setting] successive moves of one slider are undone together
   */
  change(alter, setting = () => "") {
    const voice = this.voice;
    return this.inTurn(async () => {
      const [before, after, name] = [this.corrections, structuredClone(this.corrections), setting()];
      const edits = () => [after, ...(after.items ?? [])].flatMap((scope) => scope.edits);
      const known = new Set(edits());
      alter(after);
      if (voice > 1) edits().forEach((edit) => known.has(edit) || Object.assign(edit, { voice }));
      const show = await this.save(after);
      if (!name || name !== this.lastSetting) this.past.push(before);
      [this.future, this.lastSetting] = [[], name];
      show();
    });
  }

  analyseAgain() {
    return this.inTurn(async () => (await this.save(this.corrections, true))());
  }

  /** @param {Fields[]} edits they are undone together */
  async edit(...edits) {
    const onTape = edits[0].do === "item" || edits[0].do === "relabel";
    let before = this.view;
    await this.change((corrections) => {
      before = this.view;
      this.scope(corrections, onTape ? 0 : this.item).edits.push(...edits);
    });
    if (before && before !== this.view && before.voice === this.voice) this.onEdit(edits, before.notes);
  }

  /** @param {Fields} settings an empty value restores the default */
  set(settings) {
    if (this.waiting) return void Object.assign(this.waiting, settings);
    const waiting = (this.waiting = { ...settings });
    const alter = (/** @type {Corrections} */ corrections) => {
      this.waiting = null;
      const own = this.scope(corrections);
      const all = Object.entries({ ...own.settings, ...waiting });
      own.settings = Object.fromEntries(all.filter(([, value]) => value !== ""));
    };
    this.change(alter, () => Object.keys(waiting).join());
  }

  /** Goes back past this visit too, through the edits in the file. */
  undo() {
    return this.inTurn(async () => {
      const [now, earlier] = [this.corrections, structuredClone(this.corrections)];
      if (!this.scope(earlier).edits.pop() && !this.past.length) return;
      const show = await this.save(this.past.at(-1) ?? earlier);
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
