/* global byId, button, middleOf, clockText */
/* exported Repeats */
"use strict";

/** Offers a correction for the same place in the other strophes or repeats. */
class Repeats {
  /** Edits that mean the same there. Words and remarks differ from strophe to strophe. */
  static KINDS = ["repitch", "degree", "delete", "split", "merge", "grace", "value", "ornaments", "phrase", "fermata", "breath", "head", "arrow", "spell"];
  /** So many notes on either side make a place, and they must share this part with another's. */
  static AROUND = 7;
  static ALIKE = 0.75;

  /**
   * @param {Session} session
   * @param {(from: number, to: number) => void} hear
   */
  constructor(session, hear) {
    this.session = session;
    this.hear = hear;
  }

  /**
   * The length of their longest common subsequence.
   * @param {number[]} first
   * @param {number[]} second
   */
  static shared(first, second) {
    let row = new Array(second.length + 1).fill(0);
    for (const degree of first) {
      const next = [0];
      second.forEach((other, at) => next.push(Math.max(next[at], row[at + 1], row[at] + Number(other === degree))));
      row = next;
    }
    return row[second.length];
  }

  /**
   * The notes that are written like this one, among like neighbours.
   * @param {SungNote[]} notes
   * @param {number} index
   */
  static twins(notes, index) {
    const degrees = notes.map((note) => note.degree);
    const length = (/** @type {number} */ at) => notes[at].offset - notes[at].onset;
    const likeness = (/** @type {number} */ other) => {
      const before = Math.min(Repeats.AROUND, index, other);
      const after = Math.min(Repeats.AROUND, notes.length - 1 - Math.max(index, other));
      const earlier = (/** @type {number} */ at) => degrees.slice(at - before, at);
      const later = (/** @type {number} */ at) => degrees.slice(at + 1, at + 1 + after);
      const shared = Repeats.shared(earlier(index), earlier(other)) + Repeats.shared(later(index), later(other));
      return before + after < Repeats.AROUND ? 0 : shared / (before + after) - 0.05 * Math.abs(Math.log2(length(other) / length(index)));
    };
    const candidates = [...notes.keys()].filter((other) => degrees[other] === degrees[index]).map((other) => ({ other, alike: likeness(other) }));
    const taken = [index];
    for (const { other, alike } of candidates.sort((a, b) => b.alike - a.alike)) {
      if (alike >= Repeats.ALIKE && taken.every((own) => Math.abs(own - other) > Repeats.AROUND / 2)) taken.push(other);
    }
    return taken.slice(1).sort((a, b) => a - b);
  }

  /**
   * The same edit at another note, unless that lacks what it needs.
   * @param {Fields} edit
   * @param {SungNote[]} notes
   * @param {number} index of the note that was edited
   * @param {number} twin
   */
  static moved(edit, notes, index, twin) {
    const own = notes[index];
    const other = notes[twin];
    const part = (Number(edit.at) - own.onset) / (own.offset - own.onset);
    if (edit.do === "merge" && notes[twin - 1]?.degree !== notes[index - 1]?.degree) return [];
    if (edit.do === "value" && own.written.quarters !== other.written.quarters) return [];
    if (edit.do === "merge" || edit.do === "phrase") return [{ ...edit, at: other.onset }];
    return [{ ...edit, at: edit.do === "split" ? Math.round(100 * (other.onset + part * (other.offset - other.onset))) / 100 : middleOf(other) }];
  }

  /**
   * @param {Fields[]} edits that have just been saved
   * @param {SungNote[]} notes as they were before
   */
  offer(edits, notes) {
    if (edits.length > 4 || !edits.every((edit) => Repeats.KINDS.includes(String(edit.do)))) return;
    const places = edits.map((edit) => notes.findIndex((note) => note.offset > Number(edit.at) + (edit.do === "merge" ? 0.01 : 0)));
    if (places.includes(-1)) return;
    const offers = [];
    for (const twin of Repeats.twins(notes, places[0])) {
      const there = places.map((place) => twin + place - places[0]);
      const moved = edits.flatMap((edit, number) => (notes[there[number]] ? Repeats.moved(edit, notes, places[number], there[number]) : []));
      if (moved.length === edits.length) offers.push({ note: notes[twin], moved });
    }
    if (!offers.length) return;
    const all = offers.flatMap(({ moved }) => moved);
    const listen = offers.slice(0, 5).map(({ note }) => button(`▶ ${clockText(note.onset)}`, () => this.hear(note.onset, note.offset), "Hear it"));
    const accept = () => this.session.change((corrections) => this.session.scope(corrections).edits.push(...all));
    const times = offers.length === 1 ? "once more" : `${offers.length} more times`;
    const yes = Object.assign(button("Correct it there too", accept, "Y"), { id: "everywhere", className: "main" });
    byId("repeats").replaceChildren(`This place comes ${times}:`, ...listen, yes, button("No", () => this.withdraw()));
  }

  withdraw() {
    byId("repeats").replaceChildren();
  }
}
