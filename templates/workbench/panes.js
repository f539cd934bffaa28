/* global byId, handle */
/* exported Panes */
"use strict";

/** The sizes of the panes, which are dragged or moved by the arrow keys. */
class Panes {
  /** @param {Desk} desk */
  constructor(desk) {
    this.desk = desk;
    /** The sound's share of the height, and the side panel's of the width. */
    this.sizes = { sound: 0.42, side: 0.3, closed: false };
    this.bind("sound", ({ clientY }) => {
      const top = byId("staff").getBoundingClientRect().top;
      const room = byId("staff").offsetHeight + byId("paper").offsetHeight;
      return (clientY - top - byId("tools").offsetHeight) / room;
    });
    this.bind("side", ({ clientX }) => 1 - clientX / innerWidth);
    handle("side", "click", () => this.close(!this.sizes.closed));
  }

  /**
   * @param {"sound" | "side"} pane
   * @param {(event: PointerEvent) => number} shareAt
   */
  bind(pane, shareAt) {
    const edge = byId(`${pane}-edge`);
    const resize = (/** @type {number} */ share) => {
      this.sizes[pane] = Math.max(0.15, Math.min(0.8, share));
      this.show();
    };
    edge.addEventListener("pointerdown", (event) => edge.setPointerCapture(event.pointerId));
    edge.addEventListener("pointermove", (event) => edge.hasPointerCapture(event.pointerId) && resize(shareAt(event)));
    for (const type of ["pointerup", "keyup"]) edge.addEventListener(type, () => this.desk.set("panes", { ...this.sizes }));
    edge.addEventListener("keydown", (event) => {
      const step = { ArrowDown: 1, ArrowLeft: 1, ArrowUp: -1, ArrowRight: -1 }[event.key];
      if (!step) return;
      event.stopPropagation();
      resize(this.sizes[pane] + 0.03 * step);
    });
  }

  /** @param {boolean} closed */
  close(closed) {
    if (closed === this.sizes.closed) return;
    this.sizes.closed = closed;
    this.desk.set("panes", { ...this.sizes });
    this.show();
  }

  restore() {
    Object.assign(this.sizes, this.desk.things.panes);
    this.show();
  }

  show() {
    for (const pane of /** @type {const} */ (["sound", "side"])) {
      document.body.style.setProperty(`--${pane}`, String(this.sizes[pane]));
      byId(`${pane}-edge`).ariaValueNow = String(Math.round(100 * this.sizes[pane]));
    }
    document.body.classList.toggle("side-closed", this.sizes.closed);
    byId("side").ariaPressed = String(!this.sizes.closed);
  }
}
