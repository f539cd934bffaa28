/* global byId, make, button, handle, offer, fineClock, tell */
/* exported CorrectionsPanel */
"use strict";

/** @param {unknown} hz */
const inHertz = (hz) => `${Number(hz).toFixed(1)} Hz`;
/** @param {string} name */
const switched = (name) => (/** @type {Fields} */ edit) => `${name} ${edit.on === false ? "removed" : "added"}`;
/** @param {string} name */
const worded = (name) => (/** @type {Fields} */ edit) => (edit.text ? `${name} “${edit.text}”` : `${name} removed`);

/** The corrections of what is open, in words, and the way to a notation program and back. */
class CorrectionsPanel {
  /** A score that comes back with this in its name is taken for ours. */
  static TO_EDIT = "-to-edit";

  /** @type {Record<string, (edit: Fields) => string>} */
  static WORDS = {
    mute: () => "Muted",
    octave: ({ by }) => `An octave ${Number(by) > 0 ? "up" : "down"}`,
    curve: () => "Another pitch curve",
    relabel: ({ kind }) => `This is ${kind}`,
    item: ({ begins }) => (begins ? "An item begins" : "Two items joined"),
    split: () => "Note split",
    merge: () => "Two notes merged",
    add: ({ hz }) => `Note added at ${inHertz(hz)}`,
    exchange: ({ voices }) => `Voices ${String(voices).replace(",", " and ")} exchanged`,
    delete: () => "Note deleted",
    move: () => "Note moved in time",
    repitch: ({ hz }) => `Note moved to ${inHertz(hz)}`,
    grace: ({ grace }) => (grace ? "Made a grace note" : "Made a main note"),
    value: ({ quarters }) => `Value set to ${Number(Number(quarters).toFixed(2))} quarter notes`,
    beats: () => "Beats placed",
    degree: ({ hz }) => `Counted to the degree at ${inHertz(hz)}`,
    ornaments: ({ signs }) => `Ornaments: ${String(signs).replaceAll(",", ", ") || "none"}`,
    rescale: () => "Scale derived again",
    "add-tone": ({ hz }) => `Degree added at ${inHertz(hz)}`,
    "move-tone": ({ hz, to }) => `Degree moved from ${inHertz(hz)} to ${inHertz(to)}`,
    "delete-tone": ({ hz }) => `Degree at ${inHertz(hz)} given up`,
    respell: ({ hz }) => `Degree at ${inHertz(hz)} respelled`,
    finalis: ({ hz }) => `Finalis set to ${inHertz(hz)}`,
    phrase: ({ begins }) => `Phrase break ${begins ? "added" : "removed"}`,
    anchor: ({ note }) => `The original's note ${note} is sung here`,
    syllable: worded("Syllable"),
    remark: worded("Remark"),
    footnote: worded("Footnote"),
    bracket: worded("Bracket"),
    slur: switched("Slur"),
    fermata: switched("Fermata"),
    breath: switched("Breath mark"),
    "line-break": switched("Line break"),
    head: ({ shape }) => `Head: ${shape}`,
    arrow: ({ points }) => `Arrow: ${points}`,
    spell: () => "Note respelled",
    clef: ({ clef }) => `Clef: ${clef}`,
    bar: ({ line }) => `Bar line: ${line}`,
    meter: ({ meter }) => `Metre: ${meter}`,
  };

  /**
   * @param {Session} session
   * @param {(from: number, to: number) => void} hear
   */
  constructor(session, hear) {
    this.session = session;
    this.hear = hear;
    handle("to-edit", "click", async () => {
      await session.queue;
      offer(await (await session.ask("edited")).blob(), `${session.stem}${CorrectionsPanel.TO_EDIT}.musicxml`);
    });
    handle("edited", "change", async () => {
      const [file] = byId("edited").files ?? [];
      byId("edited").value = "";
      if (file) await this.takeBack(file);
    });
  }

  /** @param {File} file */
  async takeBack(file) {
    await this.session.queue;
    tell(`Comparing ${file.name} with the score…`);
    /** @type {{edits: Fields[], warnings: string[]}} */
    const { edits, warnings } = await (await this.session.ask("edited", { name: file.name }, file)).json();
    byId("refused").replaceChildren(...warnings.map((text) => make("p", { className: "warning" }, text)));
    if (edits.length) await this.session.edit(...edits);
    else tell(`Nothing is changed in ${file.name}.`);
  }

  /**
   * From when to when an edit can be heard.
   * @param {Fields} edit
   */
  span({ at, from, to, times }) {
    if (Array.isArray(times)) return [Number(times[0]), Number(times.at(-1))];
    if (from !== undefined) return [Number(from), Math.max(Number(to), Number(from) + 0.3)];
    if (at === undefined) return null;
    const note = this.session.view?.notes.find(({ onset, offset }) => onset <= Number(at) && Number(at) < offset);
    return note ? [note.onset, note.offset] : [Math.max(0, Number(at) - 0.4), Number(at) + 0.4];
  }

  /**
   * @param {Fields} edit
   * @param {number} item whose list it is in
   */
  row(edit, item) {
    const span = this.span(edit);
    const what = CorrectionsPanel.WORDS[String(edit.do)]?.(edit) ?? String(edit.do);
    const words = edit.voice ? `${what}, in voice ${edit.voice}` : what;
    const takeBack = () =>
      this.session.change((corrections) => {
        const { edits } = this.session.scope(corrections, item);
        const place = edits.findLastIndex((own) => JSON.stringify(own) === JSON.stringify(edit));
        if (place >= 0) edits.splice(place, 1);
      });
    const cells = [span ? button(`▶ ${fineClock(span[0])}`, () => this.hear(span[0], span[1]), "Hear it") : "", words, button("Take back", takeBack)];
    return make("tr", {}, ...cells.map((cell) => make("td", {}, cell)));
  }

  show() {
    if (byId("edits-panel").hidden) return;
    const { item, tape, corrections, own } = this.session;
    const [start, end] = tape.items[item - 1] ?? [0, 0];
    const liesInItem = (/** @type {Fields} */ edit) => this.span(edit)?.some((time) => start <= time && time < end);
    const rows = [...corrections.edits.filter(liesInItem).map((edit) => this.row(edit, 0)), ...own.edits.map((edit) => this.row(edit, item))];
    byId("edits").replaceChildren(...rows.reverse());
    byId("no-edits").hidden = rows.length > 0;
  }
}
