/* global Spectrogram, Rhythm, tell, hertz, centsOf, clockText */
/* exported Staff */
"use strict";

/** The waveform and the time-true staff, on which notes are chosen, dragged and spans selected. */
class Staff {
  static WAVE = 34;
  static LEFT = 62;
  static DOUBTFUL = 0.5;
  static CANDIDATES = ["#c2007a", "#00838f", "#e05a00", "#5e35b1"];

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {{seek: (time: number) => void, edit: (edit: Fields) => void, changed: () => void, turn: (voice: number) => void, hear: (note: SungNote) => void}} on
   */
  constructor(canvas, on) {
    this.canvas = canvas;
    this.on = on;
    /** @type {View | null} */
    this.view = null;
    this.sound = new Spectrogram();
    this.showsSpectrogram = true;
    /** How many cents too high the transfer plays. */
    this.tooSharp = 0;
    /** @type {Curve[]} other pitches for the selection */
    this.candidates = [];
    /** @type {number[]} the middle pitch of each */
    this.offered = [];
    this.from = 0;
    this.pixelsASecond = 90;
    /** The pitches that the notes in sight need, and how the user has magnified and moved them. */
    this.compass = [0, 1];
    this.magnified = 1;
    this.raised = 0;
    this.cursor = 0;
    /** A time within the chosen note, since its number changes as notes are split and merged. */
    this.chosenAt = NaN;
    /** @type {{times: number[], cents: number[]} | null} */
    this.selection = null;
    /** @type {{x: number, y: number, note?: SungNote, beat?: Beat, grip: string, ghost?: SungNote, to?: number} | null} */
    this.drag = null;
    this.livePitch = NaN;
    /** @type {Beat[]} */
    this.beats = [];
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

  /** The lowest and highest pitch in sight. Curves that are offered always are. */
  get range() {
    const [middle, reach] = [(this.compass[0] + this.compass[1]) / 2 + this.raised, (this.compass[1] - this.compass[0]) / 2 / this.magnified];
    return [Math.min(middle - reach, ...this.offered.map((cents) => cents - 200)), Math.max(middle + reach, ...this.offered.map((cents) => cents + 200))];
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
    this.beats = Rhythm.beats(view);
    this.scroll(this.from);
  }

  /** The pitches stay as they are while the notes in sight fill most of them, so that the picture does not jump. */
  fitPitches() {
    const notes = this.view ? [this.view, ...this.view.others].flatMap((voice) => voice.notes) : [];
    const inSight = notes.filter((note) => note.offset > this.from && note.onset < this.from + this.seconds);
    const pitches = (inSight.length || this.compass[0] ? inSight : notes).map((note) => note.cents).sort((a, b) => a - b);
    if (!pitches.length || this.drag) return;
    const spare = Math.max(0, 400 - pitches[pitches.length - 1] + pitches[0]) / 2;
    const low = pitches[0] - spare - 90;
    const high = pitches[pitches.length - 1] + spare + 150;
    const fits = this.compass[0] <= low + 50 && high - 50 <= this.compass[1] && high - low > 0.7 * (this.compass[1] - this.compass[0]);
    if (!fits) this.compass = [low, high];
  }

  /** @param {number} from */
  scroll(from) {
    this.from = Math.max(0, Math.min(from, (this.view?.end ?? 0) - 0.9 * this.seconds));
    this.fitPitches();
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

  /** @param {number[]} times */
  fit([from, to]) {
    this.zoom((0.9 * (this.width - Staff.LEFT)) / (to - from));
    this.scroll((from + to - this.seconds) / 2);
  }

  /** @param {number} magnified */
  magnify(magnified) {
    const wanted = this.chosen && magnified > 1 ? this.chosen.cents - (this.compass[0] + this.compass[1]) / 2 : 0;
    [this.magnified, this.raised] = [magnified, wanted];
    this.draw();
  }

  /**
   * @param {number[] | null} times
   * @param {number[]} [cents]
   */
  select(times, cents = this.range) {
    [this.selection, this.candidates, this.offered] = [times && { times, cents }, [], []];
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
    else this.raised = Math.max(-3000, Math.min(3600, this.raised - event.deltaY / this.magnified));
    this.draw();
    event.preventDefault();
  }

  /**
   * @param {Voice | null} voice
   * @param {number} x
   * @param {number} y
   */
  notesNear(voice, x, y) {
    return (voice?.notes ?? []).filter((note) => this.x(note.onset) - 4 <= x && x <= this.x(note.offset) + 4 && Math.abs(this.y(note.cents) - y) < 11);
  }

  /** @param {PointerEvent} event */
  grip({ offsetX: x, offsetY: y }) {
    const beat = y < Staff.WAVE ? this.beats.find(({ time }) => Math.abs(this.x(time) - x) < 6) : undefined;
    if (beat) return { x, y, beat, grip: "beat" };
    const near = this.notesNear(this.view, x, y);
    const note = near.find((note) => note === this.chosen) ?? near.at(-1);
    const edge = note && note === this.chosen ? (x < this.x(note.onset) + 5 ? "onset" : x > this.x(note.offset) - 5 ? "offset" : "") : "";
    return { x, y, note, grip: edge || (note ? "body" : "span") };
  }

  /** @param {PointerEvent} event */
  press(event) {
    this.canvas.setPointerCapture(event.pointerId);
    const touched = this.view && [this.view, ...this.view.others].find((voice) => this.notesNear(voice, event.offsetX, event.offsetY).length);
    if (touched) this.on.turn(touched.voice);
    this.drag = this.grip(event);
    this.select(null);
    this.chosenAt = this.drag.note ? (this.drag.note.onset + this.drag.note.offset) / 2 : NaN;
    this.on.seek(this.timeAt(event.offsetX));
  }

  /** @param {PointerEvent} event */
  move(event) {
    const [drag, x, y] = [this.drag, event.offsetX, event.offsetY];
    this.canvas.style.cursor = { beat: "ew-resize", onset: "ew-resize", offset: "ew-resize", body: "grab" }[(drag ?? this.grip(event)).grip] ?? "crosshair";
    if (!drag || (Math.hypot(x - drag.x, y - drag.y) < 5 && !drag.ghost && !this.selection)) return;
    const ordered = (/** @type {number[]} */ pair) => pair.sort((a, b) => a - b);
    const [note, later] = [drag.note, this.timeAt(x) - this.timeAt(drag.x)];
    if (drag.beat) {
      drag.to = drag.beat.time + later;
    } else if (!note) {
      this.select(ordered([drag.x, x].map(this.timeAt)), ordered([drag.y, y].map(this.centsAt)));
    } else if (drag.grip === "body" && Math.abs(y - drag.y) > Math.abs(x - drag.x)) {
      drag.ghost = { ...note, cents: note.cents + this.centsAt(y) - this.centsAt(drag.y) };
    } else {
      const onset = Math.max(0, note.onset + (drag.grip === "offset" ? 0 : later));
      drag.ghost = { ...note, onset, offset: note.offset + (drag.grip === "onset" ? 0 : later) };
    }
    this.scroll(this.from);
  }

  release() {
    const { note, ghost, beat, to } = this.drag ?? {};
    this.drag = null;
    if (beat && to !== undefined) Promise.resolve().then(() => this.on.edit(Rhythm.movedBeat(this.beats, beat, to))).catch(tell);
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
    if (this.showsSpectrogram) this.sound.draw(pen, this);
    for (const degree of view.degrees) box(`${degree.colour}30`, [0, this.y(centsOf(degree.hz)), width, 1]);
    for (const [cents] of view.lines) box("#aaa", [0, this.y(cents), width, 1]);
    for (const { contour, notes } of view.others) {
      this.drawCurve(pen, { from: view.start, cents: contour }, "#9a9a9a");
      const inSight = notes.filter((note) => note.offset > this.from && note.onset < this.from + this.seconds);
      pen.strokeStyle = "#44505c";
      for (const note of inSight) pen.strokeRect(this.x(note.onset), this.y(note.cents) - 5, (note.offset - note.onset) * this.pixelsASecond - 2, 10);
    }
    this.drawCurve(pen, { from: view.start, cents: view.contour }, "#333");
    this.candidates.forEach((curve, index) => this.drawCurve(pen, curve, Staff.CANDIDATES[index], 2));
    for (const first of view.phrases) box("#999", [this.x(view.notes[first].onset) - 3, 0, 1, height]);
    const [chosen, inSight] = [this.chosen, view.notes.filter((note) => note.offset > this.from && note.onset < this.from + this.seconds)];
    for (const note of inSight) this.drawNote(pen, note === this.drag?.note ? (this.drag.ghost ?? note) : note, view.degrees[note.degree], note === chosen);
    box("#fff", [0, 0, width, Staff.WAVE]);
    box("#fff", [0, height - 32, width, 32]);
    this.drawWave(pen);
    this.drawBeats(pen);
    [pen.fillStyle, pen.font] = ["#222", "13px serif"];
    let free = 0;
    for (const { onset, written } of this.pixelsASecond < 25 ? [] : inSight.filter((note) => note.written.text)) {
      free = Math.max(free, this.x(onset));
      pen.fillText(written.text, free, height - 19);
      free += pen.measureText(written.text).width + 2;
    }
    if (this.selection) {
      const [[left, right], [bottom, top]] = [this.selection.times.map(this.x), this.selection.cents.map(this.y)];
      box("#1b5a8a18", [left, 0, right - left, height]);
      box("#1b5a8a22", [left, top, right - left, bottom - top]);
    }
    box("#d96c00", [this.x(this.cursor) - 1, 0, 2, height]);
    box("#b0006d", [width - 120, this.y(this.livePitch) - 2, 120, 4]);
    box("#fff", [0, 0, Staff.LEFT - 1, height]);
    this.drawAxes(pen, view);
  }

  /**
   * The loudest sound in sight fills the strip.
   * @param {CanvasRenderingContext2D} pen
   */
  drawWave(pen) {
    const timeOf = (/** @type {number} */ column) => this.from + column / this.pixelsASecond;
    const columns = Array.from({ length: Math.max(0, this.width - Staff.LEFT) }, (_, column) => this.sound.extremes(timeOf(column), timeOf(column + 1)));
    const scale = (Staff.WAVE / 2 - 1) / Math.max(0.01, ...columns.map(([low, high]) => Math.max(-low, high)));
    pen.fillStyle = "#8a97a3";
    columns.forEach(([low, high], column) => pen.fillRect(Staff.LEFT + column, Staff.WAVE / 2 - scale * high, 1, scale * (high - low)));
  }

  /**
   * Each has a handle over the waveform, and a bar line runs down through the notes.
   * @param {CanvasRenderingContext2D} pen
   */
  drawBeats(pen) {
    pen.fillStyle = "#1b5a8a";
    for (const beat of this.beats) {
      const x = this.x(beat === this.drag?.beat ? (this.drag.to ?? beat.time) : beat.time);
      if (x < Staff.LEFT || x > this.width || (!beat.first && this.pixelsASecond < 25)) continue;
      pen.fillRect(x - 3, 0, 7, beat.first ? 9 : 4);
      pen.fillRect(x, 0, 1, beat.first ? this.height - 32 : Staff.WAVE);
    }
  }

  /**
   * Each degree as it is written and in Hz, the longest sung first while there is room; then octaves of the finalis.
   * @param {CanvasRenderingContext2D} pen
   * @param {View} view
   */
  drawAxes(pen, { degrees, finalis }) {
    [pen.fillStyle, pen.font] = ["#555", "11px sans-serif"];
    const step = [0.1, 0.5, 1, 2, 5, 10, 30, 60].find((seconds) => seconds * this.pixelsASecond > 50) ?? 300;
    for (let count = Math.ceil(this.from / step); count * step < this.from + this.seconds; count++) {
      pen.fillRect(this.x(count * step), this.height - 14, 1, 14);
      pen.fillText(clockText(count * step + 1e-6) + (step < 1 ? (count * step).toFixed(1).slice(-2) : ""), this.x(count * step) + 3, this.height - 3);
    }
    pen.fillText("Hz", Staff.LEFT - 20, Staff.WAVE - 6);
    const named = degrees.toSorted((a, b) => b.share - a.share).map(({ hz, spellings }) => ({ hz, name: spellings[0][0] }));
    const taken = [Staff.WAVE - 10];
    for (const { hz, name } of [...named, ...[-2, -1, 1, 2, 3].map((octaves) => ({ hz: finalis.hz * 2 ** octaves, name: "" }))]) {
      const y = this.y(centsOf(hz));
      if (y < Staff.WAVE || y > this.height - 32 || taken.some((other) => Math.abs(other - y) < 11)) continue;
      taken.push(y);
      pen.fillText(name, 3, y + 4);
      pen.fillText(hz.toFixed(0), Staff.LEFT - 5 - pen.measureText(hz.toFixed(0)).width, y + 4);
    }
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {Curve} curve
   * @param {string} colour
   */
  drawCurve(pen, { from, cents }, colour, thickness = 1) {
    pen.beginPath();
    const last = Math.min(cents.length, 100 * (this.from + this.seconds - from));
    for (let frame = Math.max(0, Math.floor(100 * (this.from - from))); frame < last; frame++) {
      const [x, y] = [this.x(from + frame / 100), Math.max(Staff.WAVE + 1, Math.min(this.height - 33, this.y(cents[frame])))];
      if (cents[frame] && Math.abs(cents[frame] - cents[frame - 1]) < 400) pen.lineTo(x, y);
      else pen.moveTo(x, y);
    }
    [pen.strokeStyle, pen.lineWidth] = [colour, thickness];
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
    if (length < 22 && !chosen && note.expected_right >= Staff.DOUBTFUL) return;
    pen.fillText(note.written.label + (note.expected_right < Staff.DOUBTFUL ? " ?" : ""), x, y - 11);
  }
}
