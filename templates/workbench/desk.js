/* global byId, tell */
/* exported Desk */
"use strict";

/** What outlives a reload and a restart without being a correction: what is open, figures, and unfinished typing. */
class Desk {
  /** @param {Session} session */
  constructor(session) {
    this.session = session;
    /** @type {Record<string, any>} */
    this.things = {};
    /** @type {Record<string, unknown>} those that the server does not have yet */
    this.unsent = {};
    this.sending = false;
    addEventListener("pagehide", () => Object.keys(this.unsent).length && navigator.sendBeacon(session.address("desk"), JSON.stringify(this.unsent)));
  }

  async load() {
    this.things = await (await this.session.ask("desk")).json();
  }

  /**
   * @param {string} name
   * @param {unknown} thing null takes it away
   */
  set(name, thing) {
    if (JSON.stringify(this.things[name] ?? null) === JSON.stringify(thing)) return;
    this.things[name] = thing;
    this.unsent[name] = thing;
    if (!this.sending) this.send().catch(tell);
  }

  async send() {
    this.sending = true;
    try {
      while (Object.keys(this.unsent).length) {
        const sent = { ...this.unsent };
        await this.session.ask("desk", {}, JSON.stringify(sent));
        for (const name of Object.keys(sent)) if (this.unsent[name] === sent[name]) delete this.unsent[name];
      }
    } finally {
      this.sending = false;
    }
    if (byId("status").textContent === "Typing…") tell("Your typing is kept.");
  }

  /**
   * @param {string} name
   * @param {string} text
   */
  typed(name, text) {
    tell("Typing…");
    this.set(`typed ${name}`, text);
  }

  /**
   * @param {string} name
   * @returns {string | undefined}
   */
  unfinished(name) {
    return this.things[`typed ${name}`] ?? undefined;
  }

  /**
   * @param {string} name
   * @param {string} text as it is now saved
   */
  finished(name, text) {
    if (this.unfinished(name) === text) this.set(`typed ${name}`, null);
  }
}
