/* global byId, handle, middleOf, tell */
/* exported Rhythm */
"use strict";

/** @typedef {{time: number, bar: number, inBar: number, first: boolean}} Beat */

/** Values, and the beats that they follow. */
class Rhythm {
  /** The least that a note is shortened to for its neighbour's sake, in quarter notes. */
  static SHORTEST = 0.25;

  /**
   * @param {Session} session
   * @param {Staff} staff
   * @param {Player} player
   */
  constructor(session, staff, player) {
    this.session = session;
    this.player = player;
    /** @type {number[]} */
    this.taps = [];
    handle("value", "change", (quarters) => {
      byId("value").value = "";
      if (!staff.chosen || !session.view) throw new Error("Choose a note first.");
      return session.edit(...Rhythm.revalued(session.view, staff.chosen, Number(quarters)));
    });
    handle("begin-tapping", "click", () => {
      this.tapping(true);
      if (!player.playing) player.play();
    });
    byId("tap").addEventListener("pointerdown", () => this.tap());
    handle("take-taps", "click", () => this.takeTaps());
    handle("drop-taps", "click", () => this.tapping(false));
  }

  /**
   * The edits that give a note another value. In a metre, rests and then the next notes of its bar make up for it.
   * @param {View} view
   * @param {SungNote} note
   * @param {number} quarters
   * @returns {Fields[]}
   */
  static revalued({ notes, bars }, note, quarters) {
    const bar = bars.find(({ index }) => index === note.written.bar);
    if (!bar || note.written.grace) return [{ do: "value", at: middleOf(note), quarters }];
    const later = notes.slice(notes.indexOf(note)).filter(({ written }) => !written.grace);
    const edits = [];
    let start = note.written.position;
    for (const [place, own] of later.entries()) {
      const { position, quarters: had, bar: index } = own.written;
      if (index !== bar.index) break;
      const next = later[place + 1]?.written.position ?? Math.max(bar.position + bar.quarters, position + had);
      const length = place ? Math.max(Math.min(had, Rhythm.SHORTEST), position + had - start) : quarters;
      const rest = next - start - length;
      edits.push({ do: "value", at: middleOf(own), quarters: Number(length.toFixed(4)), rest: Number(Math.max(0, rest).toFixed(4)) });
      if (rest > -1e-3) return edits;
      start += length;
    }
    throw new Error("That value does not fit in the bar. Drag the bar line, or merge the note with the next.");
  }

  /**
   * Where the written beats fall in the sound.
   * @param {View} view
   * @returns {Beat[]}
   */
  static beats({ notes, bars }) {
    const main = notes.filter(({ written }) => !written.grace);
    let next = 1;
    const timeOf = (/** @type {number} */ position) => {
      while (next < main.length - 1 && main[next].written.position < position) next++;
      const before = main[next - 1];
      const after = main[next];
      return before.onset + ((after.onset - before.onset) * (position - before.written.position)) / (after.written.position - before.written.position);
    };
    const beats = [];
    for (const { index, position, quarters, beats: inBar } of main.length > 1 ? bars : []) {
      for (let beat = 0; beat < inBar; beat++) beats.push({ time: timeOf(position + (quarters * beat) / inBar), bar: index, inBar, first: !beat });
    }
    return beats;
  }

  /**
   * The edit that moves one beat within its bar, or one bar line between its neighbours.
   * @param {Beat[]} beats
   * @param {Beat} moved
   * @param {number} time
   */
  static movedBeat(beats, moved, time) {
    const bearsOnIt = (/** @type {Beat} */ { bar, first }) => (moved.first ? first && Math.abs(bar - moved.bar) <= 1 : bar === moved.bar || (first && bar === moved.bar + 1));
    const times = beats.filter(bearsOnIt).map((beat) => Math.round(1000 * (beat === moved ? time : beat.time)) / 1000);
    if (times.some((own, index) => own <= times[index - 1])) throw new Error("A beat must stay between its neighbours.");
    return { do: "beats", times, "in-bar": moved.first ? 1 : moved.inBar };
  }

  /** @param {boolean} on */
  tapping(on) {
    this.taps = [];
    byId("tapping").hidden = !on;
    byId("taps").value = "Begin on a downbeat";
  }

  tap() {
    if (byId("tapping").hidden || !this.player.playing) return;
    const { recording, start, time } = this.player;
    const now = Math.round(1000 * (recording ? start + recording.currentTime : time)) / 1000;
    // Playing a passage again replaces its taps.
    this.taps = [...this.taps.filter((earlier) => earlier < now - 0.05), now];
    byId("taps").value = `${this.taps.length} tapped`;
  }

  takeTaps() {
    const times = this.taps;
    const [meter, inBar] = byId("tapped-meter").value.split(" ");
    if (times.length < 2) return tell(new Error("Tap two beats or more while the recording plays."));
    this.player.pause();
    this.tapping(false);
    return this.session.change((corrections) => {
      const own = this.session.scope(corrections);
      own.settings.meter = meter;
      own.edits.push({ do: "beats", times, "in-bar": Number(inBar) });
    });
  }
}
