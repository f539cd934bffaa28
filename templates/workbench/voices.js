/* global byId, make, handle, tell */
/* exported Voices */
"use strict";

/** In part-singing: which voice is edited, whether it is heard alone, and moving notes to another. */
class Voices {
  static MOVERS = ["to-voice", "span-to-voice"];

  /**
   * @param {Session} session
   * @param {Staff} staff
   * @param {() => void} onTurn
   */
  constructor(session, staff, onTurn) {
    this.session = session;
    this.staff = staff;
    this.onTurn = onTurn;
    handle("voice", "change", (number) => this.turnTo(Number(number)));
    handle("alone", "change", onTurn);
    for (const id of Voices.MOVERS) handle(id, "change", (number) => this.move(Number(number)));
  }

  /** The notes to play. */
  get played() {
    const heard = this.session.voices.filter(({ voice }) => !byId("alone").checked || voice === this.session.voice);
    return heard.flatMap(({ played }) => played).sort((a, b) => a[0] - b[0]);
  }

  /** The singer's own channel, if that is to be heard alone. */
  get microphone() {
    return byId("alone").checked && this.session.settings.voices === "channels" ? this.session.voice : undefined;
  }

  show() {
    const { voices, voice } = this.session;
    const option = (/** @type {Voice} */ own) => make("option", { value: String(own.voice) }, own.name);
    document.body.classList.toggle("has-voices", voices.length > 1);
    byId("voice").replaceChildren(...voices.map(option));
    byId("voice").value = String(voice);
    for (const id of Voices.MOVERS) byId(id).replaceChildren(make("option", { value: "" }, "Move to…"), ...voices.filter((own) => own.voice !== voice).map(option));
  }

  /** @param {number} number */
  turnTo(number) {
    if (number === this.session.voice) return;
    this.session.turnToVoice(number);
    this.onTurn();
  }

  next() {
    const { voices, voice } = this.session;
    this.turnTo((voices.find((own) => own.voice > voice) ?? voices[0]).voice);
  }

  /**
   * Turns to the voice that has a note with these times, and gives that note.
   * @param {{onset: number, offset: number}} head
   */
  noteOf({ onset, offset }) {
    const isMeant = (/** @type {SungNote} */ note) => Math.abs(note.onset - onset) + Math.abs(note.offset - offset) < 0.002;
    if (!this.session.view?.notes.some(isMeant)) this.turnTo(this.session.voices.find(({ notes }) => notes.some(isMeant))?.voice ?? this.session.voice);
    return this.session.view?.notes.find((note) => note.offset > onset + 0.02);
  }

  /**
   * Moves the selection, or else the chosen note, and follows it.
   * @param {number} number
   */
  async move(number) {
    const { chosen, selection } = this.staff;
    const [from, to] = selection?.times ?? (chosen ? [chosen.onset, chosen.offset] : []);
    this.show();
    if (!(to > from)) return tell("Choose a note, or select a passage, first.");
    await this.session.edit({ do: "exchange", from, to, voices: [this.session.voice, number] });
    this.turnTo(number);
  }
}
