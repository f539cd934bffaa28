/* global byId, make, handle, offer, fineClock, tell */
/* exported FigurePanel */
"use strict";

/** A passage at a journal's width. Nothing here is saved, or changes the analysis. */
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
    for (const format of ["pdf", "svg", "png"]) {
      document.querySelector(`[data-figure=${format}]`)?.addEventListener("click", () => this.save(format).catch(tell));
    }
  }

  get query() {
    const omit = [...byId("figure-parts").querySelectorAll("input")].filter((part) => !part.checked).map((part) => part.value).join();
    const given = { excerpt: byId("excerpt").value.trim(), width: byId("width").value.trim(), dpi: Number(byId("dpi").value), omit };
    return this.session.viewed(Object.fromEntries(Object.entries(given).filter(([, value]) => value)));
  }

  /** @param {string} format */
  async save(format) {
    await this.session.queue;
    tell("Exporting…");
    offer(await (await this.session.ask("export", { format, ...this.query })).blob(), `${this.session.stem}-figure.${format}`);
    tell("Exported.");
  }

  async show() {
    const [query, wanted] = [this.query, `${this.session.state} ${this.query.with}`];
    if (byId("figure-panel").hidden || !this.session.view || wanted === this.shown) return;
    this.shown = wanted;
    byId("figure").textContent = "engraving…";
    const ask = async (/** @type {string} */ format) => (await this.session.ask("export", { format, ...query })).text();
    try {
      const [caption, svg] = [await ask("caption"), await ask("svg")];
      if (wanted !== this.shown) return;
      byId("caption").value = caption;
      byId("figure").replaceChildren(make("img", { src: `data:image/svg+xml,${encodeURIComponent(svg)}`, alt: "The figure" }));
    } catch (error) {
      if (wanted === this.shown) byId("figure").textContent = error instanceof Error ? error.message : "";
    }
  }
}
