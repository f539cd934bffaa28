/* global hertz, centsOf, clockText */
/* exported Staff */
"use strict";

/** The waveform and the time-true staff, on which notes are chosen, dragged and spans selected. */
class Staff {
  static WAVE = 56;
  static LEFT = 34;
  static DOUBTFUL = 0.5;
  static WAVE_RATE = 8000;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {{seek: (time: number) => void, edit: (edit: Fields) => void, changed: () => void, hear: (note: SungNote) => void}} on
   */
  constructor(canvas, on) {
    this.canvas = canvas;
    this.on = on;
    /** @type {View | null} */
    this.view = null;
    /** @type {Float32Array} */
    this.wave = new Float32Array();
    this.from = 0;
    this.pixelsASecond = 90;
    this.range = [0, 1];
    this.cursor = 0;
    /** A time within the chosen note, since its number changes as notes are split and merged. */
    this.chosenAt = NaN;
    /** @type {{times: number[], cents: number[]} | null} */
    this.selection = null;
    /** @type {{x: number, y: number, note?: SungNote, grip: string, ghost?: SungNote} | null} */
    this.drag = null;
    this.livePitch = NaN;
    canvas.addEventListener("pointerdown", (event) => this.press(event));
    canvas.addEventListener("pointermove", (event) => this.move(event));
    canvas.addEventListener("pointerup", () => this.release());
    canvas.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    // Asking the canvas for its size at every point would lay the page out again.
    this.width = 0;
    this.height = 0;
    new ResizeObserver(() => {
      [this.width, this.height] = [canvas.clientWidth, canvas.clientHeight];
      [canvas.width, canvas.height] = [this.width * devicePixelRatio, this.height * devicePixelRatio];
      this.scroll(this.from);
    }).observe(canvas);
  }

  get chosen() {
    return this.view?.notes.find((note) => note.onset <= this.chosenAt && this.chosenAt < note.offset);
  }

  get seconds() {
    return (this.width - Staff.LEFT) / this.pixelsASecond;
  }

  /** @param {number} time */
  x = (time) => Staff.LEFT + (time - this.from) * this.pixelsASecond;
  /** @param {number} x */
  timeAt = (x) => Math.max(0, Math.round(100 * (this.from + (x - Staff.LEFT) / this.pixelsASecond)) / 100);
  /** @param {number} cents */
  y = (cents) => Staff.WAVE + ((this.range[1] - cents) / (this.range[1] - this.range[0])) * (this.height - Staff.WAVE - 36);
  /** @param {number} y */
  centsAt = (y) => this.range[1] - ((y - Staff.WAVE) / (this.height - Staff.WAVE - 36)) * (this.range[1] - this.range[0]);

  /** @param {View} view */
  show(view) {
    this.view = view;
    const pitches = [...view.degrees.map((degree) => centsOf(degree.hz)), ...view.lines.map((line) => line[0])];
    this.range = [Math.min(...pitches) - 200, Math.max(...pitches) + 250];
    this.scroll(this.from);
  }

  /** @param {number} from */
  scroll(from) {
    this.from = Math.max(0, Math.min(from, (this.view?.end ?? 0) - 0.9 * this.seconds));
    this.draw();
    this.on.changed();
  }

  /** @param {number} time */
  reveal(time) {
    this.scroll(time < this.from || time > this.from + 0.92 * this.seconds ? time - 0.15 * this.seconds : this.from);
  }

  /** @param {number} pixelsASecond */
  zoom(pixelsASecond) {
    const middle = this.from + this.seconds / 2;
    this.pixelsASecond = Math.max(1, Math.min(512, pixelsASecond));
    this.scroll(middle - this.seconds / 2);
  }

  /** @param {SungNote | undefined} note */
  choose(note) {
    if (!note) return;
    this.chosenAt = (note.onset + note.offset) / 2;
    this.reveal(note.onset);
  }

  /** @param {WheelEvent} event */
  wheel(event) {
    if (event.ctrlKey) this.zoom(this.pixelsASecond * 2 ** (-event.deltaY / 300));
    else if (event.deltaX || event.shiftKey) this.scroll(this.from + (event.deltaX || event.deltaY) / this.pixelsASecond);
    else return;
    event.preventDefault();
  }

  /** @param {PointerEvent} event */
  grip({ offsetX: x, offsetY: y }) {
    const near = this.view?.notes.filter((note) => this.x(note.onset) - 4 <= x && x <= this.x(note.offset) + 4 && Math.abs(this.y(note.cents) - y) < 11);
    const note = near?.find((note) => note === this.chosen) ?? near?.at(-1);
    const edge = note && note === this.chosen ? (x < this.x(note.onset) + 5 ? "onset" : x > this.x(note.offset) - 5 ? "offset" : "") : "";
    return { x, y, note, grip: edge || (note ? "body" : "span") };
  }

  /** @param {PointerEvent} event */
  press(event) {
    this.canvas.setPointerCapture(event.pointerId);
    this.drag = this.grip(event);
    this.selection = null;
    this.chosenAt = this.drag.note ? (this.drag.note.onset + this.drag.note.offset) / 2 : NaN;
    this.on.seek(this.timeAt(event.offsetX));
  }

  /** @param {PointerEvent} event */
  move(event) {
    const [drag, x, y] = [this.drag, event.offsetX, event.offsetY];
    this.canvas.style.cursor = { onset: "ew-resize", offset: "ew-resize", body: "grab" }[(drag ?? this.grip(event)).grip] ?? "crosshair";
    if (!drag || (Math.hypot(x - drag.x, y - drag.y) < 5 && !drag.ghost && !this.selection)) return;
    const ordered = (/** @type {number[]} */ pair) => pair.sort((a, b) => a - b);
    const [note, later] = [drag.note, this.timeAt(x) - this.timeAt(drag.x)];
    if (!note) {
      this.selection = { times: ordered([drag.x, x].map(this.timeAt)), cents: ordered([drag.y, y].map(this.centsAt)) };
    } else if (drag.grip === "body" && Math.abs(y - drag.y) > Math.abs(x - drag.x)) {
      drag.ghost = { ...note, cents: note.cents + this.centsAt(y) - this.centsAt(drag.y) };
    } else {
      const onset = Math.max(0, note.onset + (drag.grip === "offset" ? 0 : later));
      drag.ghost = { ...note, onset, offset: note.offset + (drag.grip === "onset" ? 0 : later) };
    }
    this.scroll(this.from);
  }

  release() {
    const { note, ghost } = this.drag ?? {};
    this.drag = null;
    if (note && ghost) this.reshape(note, ghost);
    else if (note) this.on.hear(note);
    this.scroll(this.from);
  }

  /**
   * @param {SungNote} note
   * @param {SungNote} wanted the same with another pitch or other times
   */
  reshape(note, wanted) {
    const [at, from, to] = [(note.onset + note.offset) / 2, wanted.onset, wanted.offset].map((time) => Math.round(1000 * time) / 1000);
    if (wanted.cents !== note.cents) this.on.edit({ do: "repitch", at, hz: hertz(wanted.cents) });
    else if (to - from >= 0.025) this.on.edit({ do: "move", at, from, to });
    else return;
    this.chosenAt = (from + to) / 2;
  }

  draw() {
    const [width, height, pen, view] = [this.width, this.height, this.canvas.getContext("2d"), this.view];
    if (!pen || !view || !width) return;
    pen.setTransform(this.canvas.width / width, 0, 0, this.canvas.height / height, 0, 0);
    pen.clearRect(0, 0, width, height);
    pen.font = "11px sans-serif";
    const box = (/** @type {string} */ colour, /** @type {number[]} */ [x, y, w, h]) => {
      pen.fillStyle = colour;
      pen.fillRect(x, y, w, h);
    };
    if (this.selection) {
      const [[left, right], [bottom, top]] = [this.selection.times.map(this.x), this.selection.cents.map(this.y)];
      box("#1b5a8a18", [left, 0, right - left, height]);
      box("#1b5a8a22", [left, top, right - left, bottom - top]);
    }
    this.drawWave(pen, width);
    for (const degree of view.degrees) box(`${degree.colour}30`, [Staff.LEFT, this.y(centsOf(degree.hz)), width, 1]);
    for (const [cents, name] of view.lines) {
      box("#555", [Staff.LEFT - 6, this.y(cents), width, 1]);
      pen.fillText(name, 3, this.y(cents) + 4);
    }
    const step = [1, 2, 5, 10, 30, 60, 300].find((seconds) => seconds * this.pixelsASecond > 50) ?? 600;
    for (let second = Math.ceil(this.from / step) * step; second < this.from + this.seconds; second += step) {
      box("#777", [this.x(second), height - 16, 1, 16]);
      pen.fillText(clockText(second), this.x(second) + 3, height - 4);
    }
    this.drawContour(pen, view);
    for (const first of view.phrases) box("#999", [this.x(view.notes[first].onset) - 3, Staff.WAVE, 1, height - Staff.WAVE - 20]);
    const chosen = this.chosen;
    for (const note of view.notes.filter((note) => note.offset > this.from && note.onset < this.from + this.seconds)) {
      this.drawNote(pen, note === this.drag?.note ? (this.drag.ghost ?? note) : note, view.degrees[note.degree], note === chosen);
    }
    box("#d98c00", [this.x(this.cursor) - 1, 0, 2, height]);
    box("#b0006d", [width - 120, this.y(this.livePitch) - 2, 120, 4]);
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {number} width
   */
  drawWave(pen, width) {
    pen.fillStyle = "#8a97a3";
    const each = Staff.WAVE_RATE / this.pixelsASecond;
    for (let x = Staff.LEFT; x < width; x++) {
      const first = Math.round(this.from * Staff.WAVE_RATE + (x - Staff.LEFT) * each);
      let [low, high] = [0, 0];
      for (let at = first; at < Math.min(first + each, this.wave.length); at += Math.ceil(each / 200)) {
        [low, high] = [Math.min(low, this.wave[at]), Math.max(high, this.wave[at])];
      }
      pen.fillRect(x, (Staff.WAVE / 2) * (1 - high), 1, (Staff.WAVE / 2) * (high - low));
    }
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {View} view
   */
  drawContour(pen, { contour, start }) {
    pen.beginPath();
    const last = Math.min(contour.length, 100 * (this.from + this.seconds - start));
    for (let frame = Math.max(1, Math.floor(100 * (this.from - start))); frame < last; frame++) {
      const [x, y] = [this.x(start + frame / 100), Math.max(Staff.WAVE, Math.min(this.height - 20, this.y(contour[frame])))];
      if (contour[frame] && Math.abs(contour[frame] - contour[frame - 1]) < 400) pen.lineTo(x, y);
      else pen.moveTo(x, y);
    }
    pen.strokeStyle = "#777";
    pen.stroke();
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {SungNote} note
   * @param {Degree} degree
   * @param {boolean} chosen
   */
  drawNote(pen, note, degree, chosen) {
    const [x, y, length] = [this.x(note.onset), this.y(note.cents), (note.offset - note.onset) * this.pixelsASecond];
    pen.fillStyle = chosen ? "#ffb000cc" : `${degree.colour}40`;
    pen.fillRect(x, y - 6, Math.max(1, length - 1), 12);
    if (this.pixelsASecond < 25) return;
    pen.fillStyle = degree.colour;
    pen.font = `${note.written.grace ? 9 : 14}px sans-serif`;
    pen.fillText(degree.sign || "●", x - 1, y + (note.written.grace ? 3 : 5));
    pen.font = "11px sans-serif";
    pen.fillText(note.written.label + (note.confidence < Staff.DOUBTFUL ? " ?" : ""), x, y - 11);
    pen.fillStyle = "#222";
    pen.font = "13px serif";
    pen.fillText(note.written.text, x, this.height - 22);
  }
}
