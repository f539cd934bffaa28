/* global byId, make, button, handle, offer, fineClock, tell */
/* exported FigurePanel */
"use strict";

/** A passage at a journal's width. Nothing here changes the analysis. */
class FigurePanel {
  /**
   * @param {Session} session
   * @param {Staff} staff
   */
  constructor(session, staff) {
    this.session = session;
    this.shown = "";
    handle("figure-panel", "change", () => this.show());
    handle("use-selection", "click", () => {
      if (!staff.selection) throw new Error("Drag over the staff to select a span first.");
      byId("excerpt").value = staff.selection.times.map(fineClock).join("-");
      return this.show();
    });
    handle("keep-figure", "click", () => {
      const name = byId("figure-name").value.trim();
      if (!name) throw new Error("Give the figure a name first.");
      const parts = this.parts.filter((part) => part.checked).map((part) => part.value);
      this.keep({ ...this.kept, [name]: { excerpt: byId("excerpt").value, width: byId("width").value, dpi: byId("dpi").value, parts } });
    });
    for (const format of ["pdf", "svg", "png"]) {
      document.querySelector(`[data-figure=${format}]`)?.addEventListener("click", () => this.save(format).catch(tell));
    }
  }

  get parts() {
    return [...byId("figure-parts").querySelectorAll("input")];
  }

  /** @returns {Record<string, {excerpt: string, width: string, dpi: string, parts: string[]}>} by their names */
  get kept() {
    return this.session.desk.things[`figures ${this.session.place}`] ?? {};
  }

  /** @param {FigurePanel["kept"]} figures */
  keep(figures) {
    this.session.desk.set(`figures ${this.session.place}`, figures);
    this.list();
  }

  list() {
    const entries = Object.entries(this.kept).map(([name, { parts, ...fields }]) => {
      const recall = () => {
        for (const [id, value] of Object.entries({ ...fields, "figure-name": name })) byId(id).value = value;
        for (const part of this.parts) part.checked = parts.includes(part.value);
        return this.show();
      };
      const forget = () => this.keep(Object.fromEntries(Object.entries(this.kept).filter(([other]) => other !== name)));
      return make("span", {}, button(name, recall), button("×", forget, `Forget “${name}”`));
    });
    byId("kept-figures").replaceChildren(...entries);
  }

  get query() {
    const omit = this.parts.filter((part) => !part.checked).map((part) => part.value).join();
    const given = { excerpt: byId("excerpt").value.trim(), width: byId("width").value.trim(), dpi: Number(byId("dpi").value), omit };
    return this.session.viewed(Object.fromEntries(Object.entries(given).filter(([, value]) => value)));
  }

  /** @param {string} format */
  async save(format) {
    await this.session.queue;
    tell("Exporting…");
    await this.show();
    offer(await (await this.session.ask("export", { format, ...this.query })).blob(), `${this.session.stem}-${byId("figure-name").value.trim() || "figure"}.${format}`);
    const warning = byId("figure").querySelector(".warning")?.textContent;
    tell(warning ? new Error(`Exported, with a warning. ${warning}`) : "Exported.");
  }

  async show() {
    const [query, wanted] = [this.query, `${this.session.state} ${this.query.with}`];
    if (byId("figure-panel").hidden || !this.session.view || wanted === this.shown) return;
    this.shown = wanted;
    this.list();
    byId("figure").textContent = "engraving…";
    try {
      /** @type {{caption: string, svg: string, warnings: string[]}} */
      const { caption, svg, warnings } = await (await this.session.ask("figure", query)).json();
      if (wanted !== this.shown) return;
      byId("caption").value = caption;
      byId("figure").replaceChildren(...warnings.map((text) => make("p", { className: "warning" }, text)), make("img", { src: `data:image/svg+xml,${encodeURIComponent(svg)}`, alt: "The figure" }));
    } catch (error) {
      if (wanted === this.shown) byId("figure").textContent = error instanceof Error ? error.message : "";
    }
  }
}
