/* global byId, make, button, handle, fineClock, secondsOf, tell */
/* exported Overview, TapePanel */
"use strict";

/** @type {Record<string, string>} */
const KINDS = { song: "#cfe6cf", speech: "#f6d9b0", tone: "#d9d0f0", instrumental: "#c9e0f2", silence: "#f2f2f2" };

/** The edits that change a tape. */
const onTape = {
  /**
   * @param {number} from
   * @param {number} to
   * @param {string} kind
   */
  relabel: (from, to, kind) => ({ do: "relabel", from, to, kind }),
  /**
   * One of two neighbours grows at the other's cost.
   * @param {Tape} tape
   * @param {number} index
   * @param {number} start
   */
  moveStretch({ stretches }, index, start) {
    const [before, own] = stretches.slice(index - 1);
    return [start < own.start ? onTape.relabel(start, own.start, own.kind) : onTape.relabel(own.start, start, before.kind)];
  },
  /**
   * @param {Tape} tape
   * @param {number} index
   * @param {number} at
   */
  moveItem({ items }, index, at) {
    if (!(items[index - 1][0] < at && at < items[index][1])) throw new Error("An item must begin after the one before it begins, and before its own end.");
    return [{ do: "item", at: items[index][0], begins: false }, { do: "item", at, begins: true }];
  },
};

/** The whole recording in a strip: the items above, the stretches behind the waveform, and what the staff shows. */
class Overview {
  static BAND = 15;

  /**
   * @param {Session} session
   * @param {Staff} staff
   * @param {(time: number) => void} seek
   */
  constructor(session, staff, seek) {
    this.session = session;
    this.staff = staff;
    this.canvas = /** @type {HTMLCanvasElement} */ (document.getElementById("overview"));
    /** All but the cursor and the staff's frame, which move often. */
    this.background = new OffscreenCanvas(1, 1);
    this.width = 1;
    this.height = 1;
    /** @type {{move?: (time: number) => Fields[], x: number, to: number} | null} */
    this.drag = null;
    const goTo = (/** @type {number} */ x) => {
      staff.scroll(this.timeAt(x) - staff.seconds / 2);
      seek(this.timeAt(x));
    };
    this.canvas.addEventListener("pointerdown", (event) => {
      this.canvas.setPointerCapture(event.pointerId);
      this.drag = { move: this.boundaryAt(event), x: event.offsetX, to: event.offsetX };
      goTo(event.offsetX);
    });
    this.canvas.addEventListener("pointermove", (event) => {
      this.canvas.style.cursor = (this.drag ? this.drag.move : this.boundaryAt(event)) ? "ew-resize" : "pointer";
      if (this.drag) goTo((this.drag.to = event.offsetX));
    });
    this.canvas.addEventListener("pointerup", () => {
      const { move, x = 0, to = 0 } = this.drag ?? {};
      this.drag = null;
      if (move && Math.abs(to - x) > 3) Promise.resolve().then(() => session.edit(...move(this.timeAt(to)))).catch(tell);
    });
    this.canvas.addEventListener("dblclick", ({ offsetX }) => session.open(session.file, 1 + session.tape.items.findIndex(([, end]) => end > this.timeAt(offsetX))));
    new ResizeObserver(() => this.show()).observe(this.canvas);
  }

  /** @param {number} time */
  x = (time) => (time / this.session.tape.end) * this.width;
  /** @param {number} x */
  timeAt = (x) => Math.round(100 * this.session.tape.end * Math.max(0, Math.min(1, x / this.width))) / 100;

  /**
   * Boundaries move only while the Tape panel is open, so that finding a place never edits.
   * @param {PointerEvent} event
   */
  boundaryAt({ offsetX, offsetY }) {
    const [tape, ofItems] = [this.session.tape, offsetY < Overview.BAND];
    const starts = ofItems ? tape.items.map(([start]) => start) : tape.stretches.map(({ start }) => start);
    const index = starts.findIndex((start, index) => index > 0 && Math.abs(this.x(start) - offsetX) < 4);
    if (index < 0 || byId("tape-panel").hidden) return undefined;
    return (/** @type {number} */ time) => (ofItems ? onTape.moveItem : onTape.moveStretch)(tape, index, time);
  }

  show() {
    const { tape, item } = this.session;
    [this.width, this.height] = [this.canvas.clientWidth || 1, this.canvas.clientHeight || 1];
    for (const canvas of [this.canvas, this.background]) [canvas.width, canvas.height] = [this.width * devicePixelRatio, this.height * devicePixelRatio];
    const pen = /** @type {OffscreenCanvasRenderingContext2D} */ (this.background.getContext("2d"));
    const [top, half] = [Overview.BAND, (this.height - Overview.BAND) / 2];
    pen.scale(devicePixelRatio, devicePixelRatio);
    for (const { kind, start, end } of tape.stretches) {
      pen.fillStyle = KINDS[kind];
      pen.fillRect(this.x(start), top, this.x(end - start), 2 * half);
    }
    pen.fillStyle = "#5f6b76";
    for (let x = 0; x < this.width; x++) {
      const [low, high] = this.staff.sound.extremes((x * tape.end) / this.width, ((x + 1) * tape.end) / this.width);
      pen.fillRect(x, top + half * (1 - high), 1, half * (high - low));
    }
    pen.font = "11px sans-serif";
    tape.items.forEach(([start, end, title], index) => {
      pen.fillStyle = index + 1 === item ? "#1b5a8a" : "#6d7f8d";
      pen.fillRect(this.x(start), 0, this.x(end - start) - 1, top - 1);
      pen.fillStyle = "#fff";
      pen.fillText(`${index + 1} ${title}`, this.x(start) + 3, 11);
    });
    this.draw();
  }

  draw() {
    const pen = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d"));
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, this.width, this.height);
    pen.drawImage(this.background, 0, 0, this.width, this.height);
    [pen.strokeStyle, pen.fillStyle, pen.lineWidth] = ["#1b5a8a", "#d96c00", 2];
    pen.strokeRect(this.x(this.staff.from) + 1, Overview.BAND + 1, this.x(this.staff.seconds), this.height - Overview.BAND - 2);
    pen.fillRect(this.x(this.staff.cursor) - 1, 0, 2, this.height);
  }
}

/** The lists of items and stretches. */
class TapePanel {
  /**
   * @param {Session} session
   * @param {Staff} staff
   * @param {(from: number, to: number) => void} hear
   */
  constructor(session, staff, hear) {
    this.session = session;
    this.hear = hear;
    this.shown = "";
    /** @type {HTMLInputElement[]} */
    this.titles = [];
    handle("tape-panel", "focusout", () => setTimeout(() => this.list()));
    byId("tape-panel").addEventListener("keydown", ({ key, target }) => key === "Enter" && target instanceof HTMLInputElement && target.blur());
    byId("relabel").append(...Object.keys(KINDS).map((kind) => make("option", {}, kind)));
    handle("items", "change", (item) => session.open(session.file, Number(item)));
    handle("relabel", "change", (kind) => {
      byId("relabel").value = "";
      if (!staff.selection) throw new Error("Drag over the staff to select a span first.");
      return session.edit(onTape.relabel(staff.selection.times[0], staff.selection.times[1], kind));
    });
  }

  /**
   * @param {number} start
   * @param {((time: number) => Fields[]) | false} move
   */
  start(start, move) {
    const field = make("input", { type: "text", className: "time", value: fineClock(start), disabled: !move, ariaLabel: "Begins at" });
    const edit = async () => {
      const time = secondsOf(field.value.replace(",", "."));
      field.value = fineClock(start);
      if (!(time >= 0 && time < this.session.tape.end)) throw new Error("Give a time in the recording, such as 1:05.5.");
      if (move) await this.session.edit(...move(time));
    };
    return Object.assign(field, { onchange: () => edit().catch(tell) });
  }

  show() {
    const { session } = this;
    const { tape } = session;
    const options = tape.items.map(([, , title], index) => make("option", { value: String(index + 1) }, `Item ${index + 1}${title && `: ${title}`}`));
    byId("items").replaceChildren(make("option", { value: "0" }, "The whole tape"), ...options);
    Object.assign(byId("items"), { value: String(session.item), hidden: tape.items.length < 2 && !session.item });
    this.list();
  }

  /** Filling the lists anew would take the keys from a field, so that waits while one is being typed in. */
  list() {
    const { session } = this;
    const { tape } = session;
    const [typed, layout] = [document.querySelector("#tape-panel input:focus"), JSON.stringify([tape.stretches, tape.items.map(([start, end]) => [start, end])])];
    this.titles.forEach((field, index) => field === typed || (field.value = tape.items[index]?.[2] ?? ""));
    if (typed || this.shown === layout) return;
    [this.shown, this.titles] = [layout, []];
    const items = tape.items.map(([start, , title], index) => {
      const name = make("input", { type: "text", value: title, dir: "auto", ariaLabel: `Title of item ${index + 1}` });
      this.titles.push(name);
      name.onchange = () =>
        session.change((corrections) => {
          const { settings } = session.scope(corrections, index + 1);
          if (name.value) settings.title = name.value;
          else delete settings.title;
        });
      const join = index ? button("Join", () => session.edit({ do: "item", at: start, begins: false }), "To the item before") : "";
      return [button(`Open ${index + 1}`, () => session.open(session.file, index + 1)), this.start(start, index > 0 && ((time) => onTape.moveItem(tape, index, time))), name, join];
    });
    const stretches = tape.stretches.map(({ kind, start, end, hz, doubtful }, index) => {
      const said = doubtful ? "song or speech?" : hz ? `tone at ${hz.toFixed(1)} Hz` : "";
      const choice = make("select", { ariaLabel: `The stretch at ${fineClock(start)}` }, ...[said || [], Object.keys(KINDS)].flat().map((kind) => make("option", {}, kind)));
      Object.assign(choice, { value: said || kind, onchange: () => session.edit(onTape.relabel(start, end, choice.value)) }).style.background = KINDS[kind];
      return [button("Hear", () => this.hear(start, end)), this.start(start, index > 0 && ((time) => onTape.moveStretch(tape, index, time))), `${(end - start).toFixed(1)} s`, choice];
    });
    for (const [id, rows] of Object.entries({ "item-list": items, "stretch-list": stretches })) {
      byId(id).querySelector("tbody")?.replaceChildren(...rows.map((cells) => make("tr", {}, ...cells.map((cell) => make("td", {}, cell)))));
    }
  }
}
