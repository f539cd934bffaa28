/* global byId, handle, fineClock, secondsOf */
/* exported WordsPanel */
"use strict";

/** The text, as `--text` reads it. */
class WordsPanel {
  /**
   * @param {Session} session
   * @param {Staff} staff
   */
  constructor(session, staff) {
    this.session = session;
    this.shown = "";
    this.sent = "";
    handle("text", "input", (text) => session.desk.typed(`words ${session.place}`, text));
    handle("text", "change", () => this.save());
    handle("set-text", "click", () => this.save());
    handle("language", "change", (language) => session.set({ language }));
    handle("pin", "click", () => {
      const [text, caret] = [byId("text").value, byId("text").selectionStart ?? 0];
      if (!staff.chosen || !text.trim()) throw new Error("Choose a note, and click in the word that begins on it.");
      byId("text").value = WordsPanel.pinned(text, caret, staff.chosen.onset);
      return this.save();
    });
  }

  /**
   * The text with a pin before the word at the caret, and without the pins that contradict it.
   * @param {string} text
   * @param {number} caret
   * @param {number} time
   */
  static pinned(text, caret, time) {
    const start = text.slice(0, caret).search(/\S*$/);
    const without = (/** @type {string} */ part, /** @type {number} */ side) =>
      part.replace(/@([\d:.]+) */g, (pin, clock) => (side * (secondsOf(clock) - time) > 0.01 ? pin : ""));
    const [before, after] = [text.slice(0, start).replace(/@[\d:.]+ +$/, ""), text.slice(start).replace(/^\s*@[\d:.]+ */, "")];
    return `${without(before, -1)}@${fineClock(time)} ${without(after, 1)}`;
  }

  /**
   * The content of a dropped file if it is plain words, and not labels, a pitch track or a score.
   * @param {File} file
   */
  static async wordsIn(file) {
    if (!/\.txt$/i.test(file.name) || file.size > 1e6) return "";
    const bytes = new Uint8Array(await file.arrayBuffer());
    const text = new TextDecoder({ 0xff: "utf-16le", 0xfe: "utf-16be" }[bytes[0]] ?? "utf-8").decode(bytes);
    if (/^[\d.,]+([\t ,;]+-?[\d.]|\s*$)|ooTextFile/m.test(text)) return "";
    if (text.includes("\ufffd")) throw new Error(`${file.name} is in an old encoding. Open it, and paste its text under Words.`);
    return text;
  }

  async save() {
    const text = byId("text").value;
    const name = `words ${this.session.place}`;
    if (text !== this.sent) {
      this.sent = text;
      await this.session.change((corrections) => Object.assign(this.session.scope(corrections), { text: text.trim() ? text : null }));
      this.sent = this.session.own.text ?? "";
    }
    const isSaved = (this.session.own.text ?? "").trim() === text.trim() && byId("text").value === text;
    if (isSaved) this.session.desk.finished(name, this.session.desk.unfinished(name) ?? "");
    byId("unset").hidden = this.session.desk.unfinished(name) === undefined;
  }

  show() {
    const { file, item, own, settings } = this.session;
    const now = JSON.stringify([file, item, own.text]);
    // A text that was refused stays, to be mended.
    if (now !== this.shown && byId("text").value !== (this.sent = own.text ?? "")) byId("text").value = this.sent;
    const unfinished = this.session.desk.unfinished(`words ${this.session.place}`);
    const isOther = !this.shown.startsWith(JSON.stringify([file, item]).slice(0, -1) + ",");
    if (isOther && unfinished !== undefined) byId("text").value = unfinished;
    if (isOther) byId("unset").hidden = unfinished === undefined;
    this.shown = now;
    byId("language").value = String(settings.language ?? "");
  }
}
