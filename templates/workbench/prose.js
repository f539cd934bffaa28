/* global byId, make, handle, fineClock, secondsOf, tell */
/* exported ProseEditor */
"use strict";

/** @typedef {{html?: string, source?: string, caption?: string, kind?: string, recording?: string, name?: string, span?: number[] | null}} PreviewPart */

/** A chapter's prose beside its preview. What is typed here goes to the chapter's own field. */
class ProseEditor {
  /**
   * @param {Session} session
   * @param {() => {id: string, title: string, file: string, settings: Fields}[]} recordings those of the book
   */
  constructor(session, recordings) {
    this.session = session;
    this.recordings = recordings;
    /** @type {HTMLTextAreaElement | HTMLInputElement | null} */
    this.field = null;
    /** @type {Map<string, Promise<string>>} engraved scores, by their request */
    this.scores = new Map();
    this.pause = 0;
    handle("prose", "input", () => this.typed());
    handle("writing", "close", () => this.field?.dispatchEvent(new Event("change")));
    handle("embed", "click", () => this.insert());
    // The links lead to pages that are not built yet.
    byId("preview").addEventListener("click", (event) => event.preventDefault());
  }

  /** @param {HTMLTextAreaElement | HTMLInputElement} field */
  open(field) {
    this.field = field;
    this.scores.clear();
    byId("prose").value = field.value;
    byId("embedded").replaceChildren(...this.recordings().map(({ id, title }) => make("option", { value: id }, title || id)));
    /** @type {HTMLDialogElement} */ (document.getElementById("writing")).showModal();
    byId("prose").focus();
    return this.preview();
  }

  typed() {
    if (this.field) Object.assign(this.field, { value: byId("prose").value }).dispatchEvent(new Event("input"));
    clearTimeout(this.pause);
    this.pause = setTimeout(() => this.preview().catch(tell), 200);
  }

  insert() {
    const id = byId("embedded").value;
    const [kind, name = ""] = byId("embed-kind").value.split(" ");
    const times = ["embed-from", "embed-to"].map((field) => byId(field).value.trim()).filter(Boolean);
    if (!id) return byId("preview").prepend(make("p", { className: "warning" }, "Add a recording to the book first."));
    const words = [kind, id.includes(" ") ? `"${id}"` : id, name, ...times.map((time) => fineClock(secondsOf(time)))];
    const prose = byId("prose");
    prose.setRangeText(`\n{{${words.filter(Boolean).join(" ")}}}\n`, prose.selectionEnd ?? 0, prose.selectionEnd ?? 0, "end");
    prose.focus();
    this.typed();
  }

  /** @param {PreviewPart} part */
  figure({ kind, recording, name, span, caption, source }) {
    const own = this.recordings().find(({ id }) => id === recording);
    const shown = source ? make("img", { src: source, alt: "" }) : make("div", { className: "placeholder" }, own ? `The ${kind} ${name}` : `“${recording}” is found when the book is built`);
    if (own && kind === "score") {
      const settings = JSON.stringify({ ...own.settings, width: "150mm", omit: "title,headings,legend,scale", ...(span ? { excerpt: span.join("-") } : {}) });
      const engrave = async () => (await this.session.ask("export", { file: own.file, format: "svg", with: settings })).text();
      const svg = this.scores.get(own.file + settings) ?? engrave();
      this.scores.set(own.file + settings, svg);
      svg.then(
        (text) => shown.replaceWith(make("img", { src: `data:image/svg+xml,${encodeURIComponent(text)}`, alt: "The score" })),
        (error) => (shown.textContent = error.message),
      );
    }
    return make("figure", {}, shown, make("figcaption", {}, caption || own?.title || ""));
  }

  async preview() {
    const text = byId("prose").value;
    /** @type {{parts: PreviewPart[], doubts: string[]}} */
    const { parts, doubts } = await (await this.session.ask("preview", {}, text)).json();
    if (text !== byId("prose").value) return;
    // The server has escaped all text in the HTML.
    const shown = parts.map((part) => (part.html === undefined ? this.figure(part) : make("div", { innerHTML: part.html })));
    byId("preview").replaceChildren(...doubts.map((doubt) => make("p", { className: "warning" }, doubt)), ...shown);
  }
}
