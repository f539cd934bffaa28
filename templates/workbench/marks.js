/* global byId, make, button, middleOf */
/* exported MarksPanel */
"use strict";

/** @typedef {{note: number} & Record<string, string | number | boolean | null | [number, string] | [number, number]>} NoteMarks */

/** The editor's marks on the chosen note and over the selected ones. */
class MarksPanel {
  static SIGNS = { vibrato: "Vibrato", slide: "Glissando to the next", scoop: "Scoop", fall: "Fall", trill: "Trill", tremolo: "Tremolo", "upper-mordent": "Upper mordent", "lower-mordent": "Lower mordent" };

  /**
   * Each mark's group, label, stored name, edit, the edit's field, and its choices, or else its kind of input.
   * @type {[string, string, string, string, string, string | Record<string, string>][]}
   */
  static MARKS = [
    ["note", "Remark above it", "remark", "remark", "text", "text"],
    ["note", "Footnote", "footnote", "footnote", "text", "text"],
    ["note", "Head", "head", "head", "shape", { plain: "plain", brackets: "in brackets: hardly heard", cross: "crossed: uncertain pitch" }],
    ["note", "Arrow", "arrow", "arrow", "points", { none: "none", up: "up", down: "down" }],
    ["note", "Fermata", "fermata", "fermata", "on", "checkbox"],
    ["note", "Breath after it", "breath", "breath", "on", "checkbox"],
    ["before", "Bar line", "bar", "bar", "line", { "": "as found", single: "single", dashed: "dashed", double: "double", final: "final", none: "none" }],
    ["before", "Clef", "clef", "clef", "clef", { "": "as before", treble: "treble", tenor: "treble, an octave down", bass: "bass" }],
    ["before", "Metre, such as 7/8 or free", "meter", "meter", "meter", "text"],
    ["before", "New line", "new_line", "line-break", "on", "checkbox"],
  ];

  /**
   * @param {Session} session
   * @param {Staff} staff
   */
  constructor(session, staff) {
    this.session = session;
    this.staff = staff;
    /** @type {unknown[]} */
    this.shown = [];
    for (const [group, label, name, edit, field, kind] of MarksPanel.MARKS) {
      const id = `mark-${name}`;
      const onchange = () => this.set(edit, { [field]: kind === "checkbox" ? byId(id).checked : byId(id).value }, group === "before" && kind !== "checkbox" && !byId(id).value);
      const options = Object.entries(kind).map(([value, text]) => make("option", { value }, text));
      byId(`${group}-marks`).append(make("label", {}, label, typeof kind === "string" ? make("input", { id, onchange, type: kind, dir: "auto" }) : make("select", { id, onchange }, ...options)));
    }
    this.spelling = make("select", { id: "mark-spelling", onchange: () => this.spell() });
    this.signs = Object.keys(MarksPanel.SIGNS).map((value) => make("input", { type: "checkbox", value, onchange: () => this.set("ornaments", { signs: this.signs.filter((sign) => sign.checked).map((sign) => sign.value) }) }));
    const signs = Object.values(MarksPanel.SIGNS).map((label, index) => make("label", {}, this.signs[index], ` ${label}`));
    byId("note-marks").append(make("label", {}, "Spelling of this note alone", this.spelling), make("p", { className: "row" }, ...signs));
    const bracket = make("input", { type: "text", id: "mark-bracket", dir: "auto", onchange: () => this.span({ do: "bracket", text: bracket.value }) });
    const slurs = [button("Slur", () => this.span({ do: "slur", on: true })), button("No slur", () => this.span({ do: "slur", on: false }))];
    byId("span-marks").append(make("label", {}, "Bracket, with this text", bracket), make("p", { className: "row" }, ...slurs));
  }

  get selected() {
    const [from, to] = this.staff.selection?.times ?? [0, 0];
    return this.session.view?.notes.filter((note) => from <= middleOf(note) && middleOf(note) <= to) ?? [];
  }

  /**
   * Puts an edit in the place of the same kind's earlier ones on the note.
   * @param {string} kind
   * @param {Fields} fields
   */
  set(kind, fields, onlyRemoves = false) {
    // A field is left by a click on the next note, so its text belongs to the note that it was shown for.
    const note = /** @type {SungNote | undefined} */ (this.shown[0]);
    if (!note) return;
    this.session.change((corrections) => {
      const own = this.session.scope(corrections);
      own.edits = own.edits.filter((edit) => edit.do !== kind || !this.session.isOfVoice(edit) || !(note.onset <= Number(edit.at) && Number(edit.at) < note.offset));
      if (!onlyRemoves) own.edits.push({ do: kind, at: middleOf(note), ...fields });
    });
  }

  spell() {
    const [letters, alter] = this.spelling.value.split(" ").map(Number);
    this.set("spell", { letters, alter }, this.spelling.selectedIndex === 0);
  }

  /** @param {Fields} edit */
  span(edit) {
    const [from, to] = this.shown.slice(1);
    return this.session.edit({ ...edit, from: middleOf(/** @type {SungNote} */ (from)), to: middleOf(/** @type {SungNote} */ (to)) });
  }

  show() {
    const [view, note, selected] = [this.session.view, this.staff.chosen, this.selected];
    const now = [note, selected[0], selected.at(-1)];
    // What is being typed stays.
    const typing = document.activeElement?.matches("#marks-panel [type=text]");
    if (!view || typing || (this.shown.length && now.every((one, index) => one === this.shown[index]))) return;
    this.shown = now;
    const marksOf = (/** @type {SungNote | undefined} */ one) => view.marks.find((marks) => view.notes[marks.note] === one);
    const own = marksOf(note);
    byId("note-marks").disabled = byId("before-marks").disabled = !note;
    byId("span-marks").disabled = selected.length < 2;
    for (const [, , name, , , kind] of MarksPanel.MARKS) {
      if (kind === "checkbox") byId(`mark-${name}`).checked = Boolean(own?.[name]);
      else byId(`mark-${name}`).value = String(own?.[name] ?? (kind === "text" ? "" : Object.keys(kind)[0]));
    }
    this.signs.forEach((sign) => (sign.checked = Boolean(note?.ornaments.includes(sign.value))));
    const spellings = note ? view.degrees[note.degree].spellings : [];
    this.spelling.replaceChildren(...spellings.map(([text, letters, alter]) => make("option", { value: `${letters} ${alter}`, selected: String(own?.spelled) === `${letters},${alter}` }, text)));
    const bracket = marksOf(selected[0])?.bracket;
    byId("mark-bracket").value = Array.isArray(bracket) ? String(bracket[1]) : "";
  }
}
