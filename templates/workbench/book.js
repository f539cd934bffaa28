/* global ProseEditor, byId, make, button, handle, tell */
/* exported BookPanel */
"use strict";

/**
 * The tables of `book.toml`. Keys that have no field here are kept as they are.
 * @typedef {Record<string, unknown>} Part
 * @typedef {Part & {order?: string[], chapter?: Part[], chapters?: Part[], recording?: Part[], recordings?: Part[]}} Plan
 */

/** The folder's book: its parts in order, with their titles and prose. */
class BookPanel {
  /** @param {Session} session */
  constructor(session) {
    this.session = session;
    /** @type {Plan} */
    this.plan = {};
    this.revision = "";
    /** @type {Part[]} */
    this.parts = [];
    /** @type {Set<Part>} */
    this.unfolded = new Set();
    this.editor = new ProseEditor(session, () => this.recordings());
    handle("add-chapter", "click", () => this.add("chapter", { id: "chapter", title: "", text: "" }));
    handle("add-recording", "click", () => {
      const { file, item, stem, view, tape } = session;
      const title = item ? tape.items[item - 1][2] || view?.title : view?.title;
      return this.add("recording", { id: stem.replace(/["|]/g, ""), audio: file, title, ...(item ? { "item-at": Math.round((tape.items[item - 1][0] + tape.items[item - 1][1]) / 2) } : {}) });
    });
    handle("build", "click", () => this.build());
  }

  /**
   * What `order` calls a part.
   * @param {Part} part
   */
  static id({ id, audio, file, title }) {
    const paths = [audio ?? file ?? []].flat().map(String);
    return String(id || (paths.length > 1 && paths[0].split("/").at(-2)) || paths[0]?.replace(/^.*\/|\.[^.]*$/g, "") || title || "");
  }

  recordings() {
    const described = (/** @type {Part} */ part) => {
      const settings = /** @type {Fields} */ (JSON.parse(JSON.stringify({ item: part.item, item_at: part["item-at"] })));
      return { id: BookPanel.id(part), title: String(part.title ?? ""), file: String(part.audio ?? part.file), settings };
    };
    return (this.plan.recording ?? []).map(described);
  }

  async load() {
    const { plan, revision } = await (await this.session.ask("book")).json();
    const { chapters, recordings, ...rest } = /** @type {Plan} */ (plan);
    [this.plan, this.revision] = [{ chapter: chapters ?? [], recording: recordings ?? [], ...rest }, revision];
    const order = (this.plan.order ?? []).map((id) => id.replace(/\.md$/, ""));
    const place = (/** @type {Part} */ part) => order.indexOf(BookPanel.id(part)) + 1 || order.length + 1;
    this.parts = [...(this.plan.chapter ?? []), ...(this.plan.recording ?? [])].sort((a, b) => place(a) - place(b));
    this.show();
  }

  /** @param {() => void} [then] once it is on the disk */
  save(then) {
    return this.session.inTurn(async () => {
      try {
        ({ revision: this.revision } = await (await this.session.ask("book", { revision: this.revision }, JSON.stringify(this.plan))).json());
        then?.();
        tell("Saved.");
      } catch (error) {
        await this.load();
        throw error;
      }
    });
  }

  /**
   * Whatever else the order names, such as a comparison, follows the parts.
   * @param {Part[]} parts
   */
  arrange(parts) {
    const known = this.parts.map(BookPanel.id);
    const others = (this.plan.order ?? []).filter((id) => !known.includes(id.replace(/\.md$/, "")));
    this.plan.order = [...parts.map(BookPanel.id).filter(Boolean), ...others];
    for (const kind of /** @type {const} */ (["chapter", "recording"])) this.plan[kind] = parts.filter((part) => this.plan[kind]?.includes(part));
    this.parts = parts;
    this.show();
    return this.save();
  }

  /**
   * @param {"chapter" | "recording"} kind
   * @param {Part} part
   */
  add(kind, part) {
    const [taken, wanted] = [this.parts.map(BookPanel.id), part.id];
    for (let number = 2; taken.includes(String(part.id)); number++) part.id = `${wanted}${number}`;
    this.plan[kind]?.push(part);
    this.unfolded = new Set([part]);
    return this.arrange([...this.parts, part]);
  }

  /**
   * @param {Part} owner
   * @param {string} name
   * @param {string} label
   * @param {"input" | "textarea"} tag
   */
  field(owner, name, label, tag = "input") {
    const field = tag === "input" ? make("input", { type: "text" }) : make("textarea", { rows: 8 });
    const { desk } = this.session;
    const key = `book ${owner === this.plan ? "" : BookPanel.id(owner)} ${name}`;
    field.oninput = () => desk.typed(key, field.value);
    field.onchange = () => {
      const text = field.value;
      // The order must still find a chapter that only its title names.
      if (owner !== this.plan && name === "title" && !owner.id && !owner.audio && !owner.file) owner.id = BookPanel.id(owner);
      if (field.value) owner[name] = field.value;
      else delete owner[name];
      this.save(() => desk.finished(key, text));
    };
    // What was being typed when the page went is taken up, and saved with the next change.
    if (desk.unfinished(key) !== undefined) owner[name] = desk.unfinished(key);
    return Object.assign(field, { name, value: String(owner[name] ?? ""), dir: "auto", ariaLabel: label });
  }

  /**
   * @param {Part} owner
   * @param {Record<string, string>} labels
   */
  fields(owner, labels) {
    return Object.entries(labels).map(([name, label]) => make("label", {}, label, this.field(owner, name, label)));
  }

  /** @param {Part} recording */
  aboutRecording(recording) {
    const shares = make("input", { type: "checkbox", checked: !recording.no_audio });
    shares.onchange = () => Object.assign(recording, { no_audio: !shares.checked }) && this.save();
    const name = BookPanel.id(recording);
    const embed = make("p", { className: "note" }, "In a chapter: ", make("code", {}, `{{score ${name.includes(" ") ? `"${name}"` : name}}}`));
    return [...this.fields(recording, { caption: "Caption", credit: "Credit", rights: "Rights" }), make("p", {}, make("label", {}, shares, " The book may hold its sound")), embed];
  }

  /**
   * @param {Part} part
   * @param {number} index
   */
  entry(part, index) {
    const [isChapter, others] = [this.plan.chapter?.includes(part), this.parts.toSpliced(index, 1)];
    const move = (/** @type {number} */ to) => () => this.arrange(others.toSpliced(Math.max(0, to), 0, part));
    // A chapter's prose would be lost with it.
    const remove = () => (!isChapter || !part.text || confirm("Remove this chapter and its text?")) && this.arrange(others);
    const title = Object.assign(this.field(part, "title", "Title"), { placeholder: isChapter && !part.file ? "The chapter's title" : BookPanel.id(part) });
    const prose = () => {
      if (part.file) return make("p", { className: "note" }, `It stands in ${part.file}.`);
      const field = this.field(part, "text", "Prose", "textarea");
      return make("div", {}, field, button("Write with a preview", () => this.editor.open(field)));
    };
    const more = make("details", { open: this.unfolded.has(part) }, make("summary", {}, isChapter ? "Prose" : "Caption, credit and rights"));
    more.append(make("div", { className: "fields" }, ...(isChapter ? [prose()] : this.aboutRecording(part))));
    more.ontoggle = () => (more.open ? this.unfolded.add(part) : this.unfolded.delete(part));
    return make("li", {}, make("div", { className: "row" }, title, button("↑", move(index - 1), "Earlier"), button("↓", move(index + 1), "Later"), button("×", remove, "Take it out of the book")), more);
  }

  show() {
    byId("book-fields").replaceChildren(...this.fields(this.plan, { title: "Title", author: "Author", credit: "Credit for all", rights: "Rights for all" }));
    const empty = make("p", { className: "note" }, "While nothing is added, the book holds all that is in the folder.");
    byId("book-parts").replaceChildren(...(this.parts.length ? this.parts.map((part, index) => this.entry(part, index)) : [empty]));
  }

  async build() {
    const isUnsaved = Object.entries(this.session.desk.things).some(([name, text]) => name.startsWith("typed book ") && text !== null);
    await (isUnsaved ? this.save() : this.session.queue);
    [byId("build").disabled, byId("built").textContent] = [true, "Building… The first time, this takes some seconds for each recording."];
    try {
      const { built, address } = await (await this.session.ask("build", {}, "")).json();
      const link = make("a", { href: address, target: "_blank", rel: "noopener", id: "open-book" }, "Open the book");
      const pdf = built.pdf ? ", with book.pdf" : "";
      const said = built.said.map((/** @type {string} */ text) => make("li", {}, text));
      const remarks = make("details", { open: built.failures > 0, hidden: !said.length }, make("summary", {}, built.failures ? "Parts were left out" : "Warnings"), make("ul", {}, ...said));
      byId("built").replaceChildren(make("p", {}, link, `. Its ${built.pages} pages are in ${built.folder}${pdf}.`), remarks);
      tell("Built.");
    } catch (error) {
      byId("built").replaceChildren();
      throw error;
    } finally {
      byId("build").disabled = false;
    }
  }
}
