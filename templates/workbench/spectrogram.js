/* global hertz */
/* exported Spectrogram */
"use strict";

/** The sound as a waveform and as a spectrogram on an axis of cents, worked out in tiles as they come into sight. */
class Spectrogram {
  static RATE = 8000;
  /** A window of 64 ms, padded to twice its length. */
  static WINDOW = 512;
  static SIZE = 1024;
  static TILE = 128;
  /** In absolute cents: from 33 Hz to just under half the rate. */
  static LOW = 2400;
  static HIGH = 10700;
  static ROWS = 830;
  static DECIBELS = 50;
  static COSINES = Float32Array.from({ length: 1024 }, (_, step) => Math.cos((2 * Math.PI * step) / 1024));

  /** @param {Float32Array} wave */
  constructor(wave = new Float32Array()) {
    const peak = wave.reduce((most, sample) => Math.max(most, Math.abs(sample)), 1e-6);
    this.wave = wave.map((sample) => sample / peak);
    /** @type {Map<string, OffscreenCanvas>} */
    this.tiles = new Map();
  }

  /** @param {Blob} sound */
  static async of(sound) {
    return new Spectrogram((await new OfflineAudioContext(1, 1, Spectrogram.RATE).decodeAudioData(await sound.arrayBuffer())).getChannelData(0));
  }

  /**
   * The lowest and highest sample between two times.
   * @param {number} from
   * @param {number} to
   */
  extremes(from, to) {
    const [first, last] = [from, to].map((time) => Math.round(time * Spectrogram.RATE));
    let [low, high] = [0, 0];
    for (let at = first; at < Math.min(last, this.wave.length); at += Math.ceil((last - first) / 200)) {
      low = Math.min(low, this.wave[at]);
      high = Math.max(high, this.wave[at]);
    }
    return [low, high];
  }

  /**
   * Each bin's level in dB below a full sine, by a Fourier transform that halves the frequencies at each pass.
   * @param {number} time
   */
  spectrum(time) {
    const { SIZE, WINDOW, COSINES, RATE } = Spectrogram;
    const [real, imaginary, first] = [new Float32Array(SIZE), new Float32Array(SIZE), Math.round(time * RATE) - WINDOW / 2];
    for (let at = 0; at < WINDOW; at++) real[at] = ((this.wave[first + at] ?? 0) * (1 - COSINES[(at * SIZE) / WINDOW]) * 2) / WINDOW;
    for (let half = SIZE / 2; half >= 1; half /= 2) {
      for (let step = 0; step < half; step++) {
        const turn = (step * SIZE) / (2 * half);
        const [cosine, sine] = [COSINES[turn], COSINES[(turn + SIZE / 4) % SIZE]];
        for (let a = step, b = a + half; a < SIZE; a += 2 * half, b += 2 * half) {
          const x = real[a] - real[b];
          const y = imaginary[a] - imaginary[b];
          real[a] += real[b];
          imaginary[a] += imaginary[b];
          real[b] = x * cosine - y * sine;
          imaginary[b] = x * sine + y * cosine;
        }
      }
    }
    // The bins now stand in the order of their reversed bits.
    const levels = new Float32Array(SIZE / 2);
    for (let bin = 0, at = 0; bin < SIZE / 2; bin++) {
      levels[bin] = 10 * Math.log10(real[at] ** 2 + imaginary[at] ** 2 + 1e-12);
      let bit = SIZE / 2;
      for (; at & bit; bit /= 2) at ^= bit;
      at |= bit;
    }
    return levels;
  }

  /**
   * @param {number} number of the tile, from the recording's start
   * @param {number} columnsASecond
   */
  tile(number, columnsASecond) {
    const { TILE, ROWS, LOW, HIGH, SIZE, RATE, DECIBELS } = Spectrogram;
    const name = `${number} ${columnsASecond}`;
    const known = this.tiles.get(name);
    if (known) return known;
    const [picture, tile] = [new ImageData(TILE, ROWS), new OffscreenCanvas(TILE, ROWS)];
    const bins = Float32Array.from({ length: ROWS }, (_, row) => (hertz(HIGH - ((row + 0.5) * (HIGH - LOW)) / ROWS) * SIZE) / RATE);
    for (let column = 0; column < TILE; column++) {
      const levels = this.spectrum((number * TILE + column + 0.5) / columnsASecond);
      for (let row = 0; row < ROWS; row++) {
        const bin = Math.floor(bins[row]);
        const strength = Math.max(0, 1 + (levels[bin] + (bins[row] - bin) * (levels[bin + 1] - levels[bin]) + 8) / DECIBELS);
        const at = 4 * (row * TILE + column);
        picture.data[at] = 70;
        picture.data[at + 1] = 95;
        picture.data[at + 2] = 120;
        picture.data[at + 3] = 170 * strength * strength;
      }
    }
    tile.getContext("2d")?.putImageData(picture, 0, 0);
    if (this.tiles.size > 120) this.tiles.clear();
    this.tiles.set(name, tile);
    return tile;
  }

  /**
   * @param {CanvasRenderingContext2D} pen
   * @param {Staff} staff
   */
  draw(pen, staff) {
    // Zooming stretches the tiles at hand until twice or half as many columns are needed.
    const columnsASecond = Math.min(128, 2 ** Math.round(Math.log2(staff.pixelsASecond)));
    const [length, top, bottom] = [Spectrogram.TILE / columnsASecond, staff.y(Spectrogram.HIGH - staff.tooSharp), staff.y(Spectrogram.LOW - staff.tooSharp)];
    const end = Math.min(staff.from + staff.seconds, this.wave.length / Spectrogram.RATE);
    for (let number = Math.floor(staff.from / length); number * length < end; number++) {
      const [left, right] = [number, number + 1].map((edge) => Math.round(staff.x(edge * length)));
      pen.drawImage(this.tile(number, columnsASecond), left, top, right - left, bottom - top);
    }
  }
}
