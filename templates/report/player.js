/* exported fitScores, Player, Highlighter, clockText */
"use strict";

/**
 * Onset, offset, Hz as sung, Hz in equal temperament.
 * @typedef {[number, number, number, number]} PlayedNote
 */

/**
 * Absolute cents every 10 ms, or 0 where nothing is sung.
 * @typedef {{from: number, cents: number[]}} Curve
 */

/** @param {number} seconds */
function clockText(seconds) {
  return `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
}

/** Plays a recording, its notes, or both, on one clock. */
class Player {
  /**
   * @param {HTMLAudioElement | null} audio
   * @param {PlayedNote[]} notes
   * @param {(time: number, playing: boolean) => void} onTime
   */
  constructor(audio, notes, onTime) {
    this.audio = audio;
    this.notes = notes;
    this.onTime = onTime;
    /** "recording", "sung", "tempered", "both", "curve" or "recording curve". */
    this.source = audio ? "recording" : "sung";
    this.speed = 1;
    /** @type {number[] | null} */
    this.loop = null;
    this.time = 0;
    this.playing = false;
    this.until = Infinity;
    this.lastTick = 0;
    this.timer = 0;
    /** @type {AudioContext | null} */
    this.context = null;
    /** @type {Curve} */
    this.curve = { from: 0, cents: [] };
    /** @type {Map<PlayedNote | Curve, {oscillator: OscillatorNode, stop: () => void}>} */
    this.sounding = new Map();
  }

  get recording() {
    return this.source.startsWith("recording") || this.source === "both" ? this.audio : null;
  }

  /** The time in the whole tape at which the sound, or else the first note, begins. */
  get start() {
    return this.audio ? Number(this.audio.dataset.start ?? 0) : Math.max(0, (this.notes[0]?.[0] ?? 0) - 1);
  }

  /** @param {number} time */
  seek(time) {
    this.time = time;
    if (this.audio) this.audio.currentTime = Math.max(0, time - this.start);
    this.onTime(time, this.playing);
  }

  /** @param {number} [until] where to stop */
  play(until = Infinity) {
    this.pause();
    const outside = this.loop && until === Infinity && (this.time < this.loop[0] || this.time >= this.loop[1]);
    this.seek(outside && this.loop ? this.loop[0] : this.time >= this.end() ? this.start : Math.max(this.time, this.start));
    this.until = until;
    this.playing = true;
    this.lastTick = performance.now();
    if (this.recording) {
      this.recording.playbackRate = this.speed;
      this.recording.preservesPitch = true;
      // A refusal to play shows as a player that stays paused.
      this.recording.play().catch((error) => error.name === "AbortError" || this.pause());
    }
    this.timer = window.setInterval(() => this.tick(), 12);
  }

  pause() {
    window.clearInterval(this.timer);
    this.playing = false;
    this.audio?.pause();
    this.sound(new Map());
    this.onTime(this.time, false);
  }

  toggle() {
    if (this.playing) this.pause();
    else this.play();
  }

  /** @param {{source?: string, speed?: number, loop?: number[] | null}} changes */
  set(changes) {
    Object.assign(this, changes);
    if (this.playing) this.play();
  }

  end() {
    return this.recording?.duration ? this.start + this.recording.duration : Math.max(0, ...this.notes.slice(-20).map((note) => note[1])) + 0.2;
  }

  tick() {
    const now = performance.now();
    this.time = this.recording ? this.start + this.recording.currentTime : this.time + ((now - this.lastTick) / 1000) * this.speed;
    this.lastTick = now;
    if (this.time >= this.until) {
      this.time = this.until - 0.003;
      this.pause();
    } else if (this.loop && this.until === Infinity && this.time >= Math.min(this.loop[1], this.end())) {
      this.seek(this.loop[0]);
      if (this.recording?.paused) this.play();
    } else if (this.time >= this.end()) {
      this.pause();
    } else {
      this.soundNow();
      this.onTime(this.time, true);
    }
  }

  soundNow() {
    if (this.source.endsWith("curve")) {
      const cents = this.curve.cents[Math.round(100 * (this.time - this.curve.from))];
      this.sound(new Map(cents ? [[this.curve, 440 * 2 ** ((cents - 6900) / 1200)]] : []));
    } else {
      const notes = this.source === "recording" ? [] : this.notes.filter((note) => note[0] <= this.time && this.time < note[1]);
      this.sound(new Map(notes.map((note) => [note, note[this.source === "tempered" ? 3 : 2]])));
    }
  }

  /**
   * A tone glides on as long as it is for the same note or curve.
   * @param {Map<PlayedNote | Curve, number>} wanted each with its Hz
   */
  sound(wanted) {
    for (const [what, tone] of this.sounding) {
      if (wanted.has(what)) continue;
      tone.stop();
      this.sounding.delete(what);
    }
    for (const [what, hz] of wanted) {
      const tone = this.sounding.get(what);
      if (tone) tone.oscillator.frequency.setTargetAtTime(hz, this.context?.currentTime ?? 0, 0.006);
      else this.sounding.set(what, this.tone(hz));
    }
  }

  /**
   * Starts a tone.
   * @param {number} hz
   */
  tone(hz) {
    const context = (this.context ??= new AudioContext());
    // Harmonics keep a low voice audible on a laptop's speakers.
    const periodicWave = context.createPeriodicWave([0, 0, 0, 0, 0, 0], [0, 1, 0.6, 0.35, 0.2, 0.1]);
    const oscillator = new OscillatorNode(context, { frequency: hz, periodicWave });
    const gain = new GainNode(context, { gain: 0 });
    oscillator.connect(gain).connect(context.destination);
    gain.gain.setTargetAtTime(0.17, context.currentTime, 0.012);
    oscillator.start();
    const stop = () => {
      gain.gain.setTargetAtTime(0, context.currentTime, 0.008);
      oscillator.stop(context.currentTime + 0.1);
    };
    return { oscillator, stop };
  }
}

/** Lights the note heads under `root` that sound at a time, and finds the one nearest a click. */
class Highlighter {
  /** @param {Element} root */
  constructor(root) {
    this.heads = [...root.querySelectorAll("[data-on]")].map((element) => ({
      element,
      onset: Number(element.getAttribute("data-on")),
      offset: Number(element.getAttribute("data-off")),
      lit: element.classList.contains("lit"),
    }));
  }

  /**
   * Gives a head that has just been lit, if any.
   * @param {number} time
   */
  light(time) {
    let newest = null;
    for (const head of this.heads) {
      const lit = head.onset - 0.002 <= time && time < head.offset - 0.0005;
      if (lit === head.lit) continue;
      head.lit = head.element.classList.toggle("lit", lit);
      if (lit) newest = head.element;
    }
    return newest;
  }

  /** @param {MouseEvent} event */
  nearest(event) {
    const distances = this.heads.map((head) => {
      const box = (head.element.querySelector("use, path[transform]") ?? head.element).getBoundingClientRect();
      return Math.hypot(box.x + box.width / 2 - event.clientX, box.y + box.height / 2 - event.clientY);
    });
    const least = distances.reduce((a, b) => Math.min(a, b), 30);
    return this.heads[distances.indexOf(least)];
  }
}

/** On a phone, shows the short lines that a book's scores bring along. */
function fitScores() {
  if (!matchMedia("screen and (max-width: 34rem)").matches) return;
  for (const narrow of /** @type {NodeListOf<HTMLTemplateElement>} */ (document.querySelectorAll(".score > template"))) {
    narrow.parentElement?.replaceChildren(narrow.content);
  }
}
