/* global byId, make, button, hertz, centsOf, middleOf, clockText, tell */
/* exported ScalePanel, SettingsPanel, DoubtsPanel */
"use strict";

/** The degrees, the two plots and the interval matrix. */
class ScalePanel {
  /**
   * @param {Session} session
   * @param {(...hz: number[]) => void} sound plays pitches one after another
   */
  constructor(session, sound) {
    this.session = session;
    this.sound = sound;
    const [density, intervals] = [byId("density"), byId("intervals")];
    let pressed = NaN;
    density.addEventListener("pointerdown", (event) => (pressed = this.pitchAt(density, event)));
    density.addEventListener("pointerup", (event) => {
      const pitch = this.pitchAt(density, event);
      const held = session.view?.degrees.find((degree) => Math.abs(centsOf(degree.hz) - pressed) < 30);
      const met = session.view?.degrees.find((degree) => degree !== held && Math.abs(centsOf(degree.hz) - pitch) < 25);
      if (held && met && Math.abs(pitch - pressed) > 8) this.merge(held, met);
      else if (held && Math.abs(pitch - pressed) > 8) session.edit({ do: "move-tone", hz: held.hz, to: hertz(centsOf(held.hz) + pitch - pressed) });
      else sound(hertz(pitch));
    });
    density.addEventListener("dblclick", (event) => session.edit({ do: "add-tone", hz: hertz(this.pitchAt(density, event)) }));
    byId("new-tone").addEventListener("change", () => byId("new-tone").value && session.edit({ do: "add-tone", hz: Number(byId("new-tone").value) }));
    byId("histogram").addEventListener("click", (event) => sound(hertz(this.pitchAt(byId("histogram"), event))));
    intervals.addEventListener("click", (event) => {
      const cell = /** @type {Element} */ (event.target).closest("td");
      if (!cell?.cellIndex || !session.view) return;
      const low = centsOf(session.view.finalis.hz) + session.view.classes[/** @type {HTMLTableRowElement} */ (cell.parentElement).sectionRowIndex];
      sound(hertz(low), hertz(low + Number(cell.textContent)));
    });
  }

  /**
   * The one degree lies between the two, by the time that each was sung.
   * @param {Degree} one
   * @param {Degree} other
   */
  merge(one, other) {
    const part = other.share / (one.share + other.share) || 0;
    const to = hertz(centsOf(one.hz) + part * (centsOf(other.hz) - centsOf(one.hz)));
    const members = this.session.view?.notes.filter((note) => [one, other].includes(this.session.view?.degrees[note.degree] ?? one)) ?? [];
    const nearest = (/** @type {SungNote} */ note) => this.session.view?.degrees.every((own) => own === one || own === other || Math.abs(centsOf(own.hz) - note.cents) > Math.abs(centsOf(to) - note.cents));
    const strays = members.filter((note) => !nearest(note)).map((note) => ({ do: "degree", at: middleOf(note), hz: to }));
    return this.session.edit({ do: "delete-tone", hz: one.hz }, { do: "move-tone", hz: other.hz, to }, ...strays);
  }

  /**
   * The absolute pitch under the pointer, on a plot of cents from the finalis.
   * @param {Element} plot
   * @param {MouseEvent} event
   */
  pitchAt(plot, event) {
    const svg = /** @type {SVGSVGElement} */ (plot.querySelector("svg"));
    const [low, high, left, right] = (svg.dataset.axes ?? "").split(" ").map(Number);
    const box = svg.getBoundingClientRect();
    const x = ((event.clientX - box.x) / box.width) * svg.viewBox.baseVal.width;
    return centsOf(this.session.view?.finalis.hz ?? 440) + low + ((x - left) / (right - left)) * (high - low);
  }

  /** @param {View} view */
  show(view) {
    // The server's templates have escaped all text in these.
    for (const name of /** @type {const} */ (["density", "histogram", "intervals"])) byId(name).innerHTML = view[name];
    const body = /** @type {HTMLElement} */ (byId("degrees").querySelector("tbody"));
    // Rows are kept and filled anew: that is quicker, and the focus stays where it is.
    while (body.children.length > view.degrees.length) body.lastElementChild?.remove();
    while (body.children.length < view.degrees.length) body.append(ScalePanel.row());
    view.degrees.forEach((degree, index) => this.fill(body.children[view.degrees.length - 1 - index], degree, index === view.finalis.degree));
  }

  static row() {
    const [pitch, finalis] = [make("input", { type: "number", step: "0.1" }), make("input", { type: "radio", name: "finalis" })];
    const cells = [make("button", {}), make("select", {}), make("span", {}), pitch, make("span", {}), finalis, make("button", {}, "↓"), make("button", {}, "×")];
    return make("tr", {}, ...cells.map((cell) => make("td", {}, cell)));
  }

  /**
   * @param {Element} row
   * @param {Degree} degree
   * @param {boolean} isFinalis
   */
  fill(row, degree, isFinalis) {
    const { hz, share, label, colour, sign, is_editors, spellings } = degree;
    const below = this.session.view?.degrees.findLast((other) => other.hz < hz);
    const [edit, name] = [(/** @type {Fields} */ fields) => this.session.edit({ hz, ...fields }), spellings[0][0]];
    const [hear, , cents, pitch, time, finalis, merge, remove] = [...row.children].map((cell) => /** @type {HTMLInputElement} */ (cell.firstChild));
    const spelling = /** @type {HTMLSelectElement} */ (row.querySelector("select"));
    const write = (/** @type {Element} */ cell, /** @type {string} */ text) => cell.textContent === text || (cell.textContent = text);
    write(hear, sign || "●");
    write(cents, label);
    write(time, is_editors ? "editor's" : `${Math.round(100 * share)} %`);
    const merging = `Merge ${name} with the degree below`;
    Object.assign(merge, { ariaLabel: merging, title: merging, disabled: !below, onclick: () => below && this.merge(degree, below) });
    Object.assign(hear, { ariaLabel: `Hear ${name}`, onclick: () => this.sound(hz) }).style.color = colour;
    if (spelling.textContent !== spellings.map(([text]) => text).join("")) spelling.replaceChildren(...spellings.map(([text]) => make("option", {}, text)));
    Object.assign(spelling, { ariaLabel: `Spelling of ${name}`, selectedIndex: 0 });
    spelling.onchange = () => edit({ do: "respell", letters: spellings[spelling.selectedIndex][1], alter: spellings[spelling.selectedIndex][2] });
    // What is being typed stays, as long as the degree does.
    if (pitch !== document.activeElement || pitch.defaultValue !== hz.toFixed(1)) pitch.value = pitch.defaultValue = hz.toFixed(1);
    Object.assign(pitch, { ariaLabel: `Hz of ${name}`, onchange: () => edit({ do: "move-tone", to: Number(pitch.value) }) });
    Object.assign(finalis, { checked: isFinalis, ariaLabel: `${name} is the finalis` });
    finalis.onchange = () =>
      this.session.change((corrections) => {
        const own = this.session.scope(corrections);
        delete own.settings.finalis;
        own.edits.push({ do: "finalis", hz });
      });
    Object.assign(remove, { ariaLabel: `Delete ${name}`, onclick: () => edit({ do: "delete-tone" }) });
  }
}

/**
 * @typedef {{name: string, label: string, section: string, help: string, choices: string[][], range: number[] | null, usual: string | number | boolean | null}} Setting
 */

/** A control for every setting of the command line. */
class SettingsPanel {
  /** @param {Session} session */
  constructor(session) {
    this.session = session;
    /** @type {Setting[]} */
    this.settings = JSON.parse(document.body.dataset.settings ?? "[]");
    for (const section of new Set(this.settings.map((setting) => setting.section))) {
      const own = this.settings.filter((setting) => setting.section === section);
      byId("settings").append(make("details", {}, make("summary", {}, section), ...own.map((setting) => this.control(setting))));
    }
  }

  /** @param {Setting} setting */
  control({ name, label: text, help, choices, range, usual }) {
    const id = `setting-${name}`;
    const set = (/** @type {string} */ text) => {
      const value = typeof usual === "boolean" ? text === "true" : range && text ? Number(text) : text;
      this.session.set({ [name]: value });
    };
    const label = make("label", { title: help, htmlFor: id }, text);
    if (choices.length) {
      label.append(make("select", { id, onchange: () => set(byId(id).value) }, ...choices.map(([value, text]) => make("option", { value }, text))));
    } else if (range && usual !== null) {
      // Equal moves of a slider are equal factors.
      const [min, max] = range.map((end) => String(Math.log(end)));
      const slider = make("input", { type: "range", id: `${id}-slider`, min, max, step: "0.01", ariaLabel: help });
      slider.oninput = () => set((byId(id).value = String(Math.min(range[1], Math.max(range[0], Number(Math.exp(Number(slider.value)).toPrecision(3)))))));
      label.append(make("span", {}, slider, make("input", { type: "number", id, step: "any", onchange: () => set(byId(id).value) })));
    } else {
      label.append(make("input", { type: range ? "number" : "text", id, step: "any", dir: "auto", onchange: () => set(byId(id).value) }));
    }
    return label;
  }

  show() {
    if (this.session.waiting) return;
    const given = this.session.settings;
    for (const { name, usual } of this.settings) {
      const value = given[name] ?? usual ?? "";
      const [control, slider] = [byId(`setting-${name}`), byId(`setting-${name}-slider`)];
      if (control !== document.activeElement || control.type !== "text") control.value = String(value);
      if (slider && slider !== document.activeElement) slider.value = String(Math.log(Number(value)));
    }
  }
}

/** The doubtful places, worst first. */
class DoubtsPanel {
  /** @param {(from: number, to: number) => void} visit */
  constructor(visit) {
    this.visit = visit;
    /** @type {View["doubts"]} */
    this.doubts = [];
    /** @type {Set<number>} where those begin that were heard in this round */
    this.heard = new Set();
  }

  /** @param {View} view */
  show({ doubts, trust }) {
    byId("trust").textContent = `${trust[0].toUpperCase()}${trust.slice(1)}.`;
    this.doubts = doubts;
    const entries = doubts.map((doubt, index) => make("li", {}, button(`${clockText(doubt.from)}: ${doubt.text}`, () => this.go(index))));
    byId("doubts").replaceChildren(...(entries.length ? entries : ["None."]));
  }

  /** @param {number} index */
  go(index) {
    const { from, to, text } = this.doubts[index];
    this.heard.add(from);
    byId("doubts").querySelectorAll("button").forEach((entry, place) => (entry.ariaCurrent = String(place === index)));
    this.visit(from, to);
    tell(`Doubtful place ${index + 1} of ${this.doubts.length}: ${text}`);
  }

  next() {
    if (this.doubts.every(({ from }) => this.heard.has(from))) this.heard.clear();
    if (this.doubts.length) this.go(this.doubts.findIndex(({ from }) => !this.heard.has(from)));
    else tell("No place is doubtful.");
  }
}
