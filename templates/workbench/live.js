/* global byId, centsOf, tell */
/* exported ScaleKeys, Microphone */
"use strict";

/** Plays the scale from the computer's keys or a MIDI keyboard: one key a degree. */
class ScaleKeys {
  static KEYS = ["KeyA", "KeyS", "KeyD", "KeyF", "KeyG", "KeyH", "KeyJ", "KeyK", "KeyL"];
  /** The MIDI key of the finalis: g′. */
  static FINALIS = 67;

  /**
   * @param {Session} session
   * @param {Player} player
   */
  constructor(session, player) {
    this.session = session;
    this.player = player;
    /** @type {Map<number, () => void>} */
    this.held = new Map();
    byId("midi").addEventListener("click", () => this.connect().catch(() => tell(new Error("This browser gives no access to MIDI."))));
  }

  /**
   * @param {number} step degrees above the finalis
   * @param {boolean} down
   */
  press(step, down) {
    const view = this.session.view;
    const degree = view?.degrees[view.finalis.degree + step];
    this.held.get(step)?.();
    this.held.delete(step);
    if (down && degree) this.held.set(step, this.player.tone(degree.hz).stop);
  }

  /**
   * Whether the key was one of the scale's. D is the finalis.
   * @param {KeyboardEvent} event
   */
  typed(event) {
    const place = byId("keys").checked ? ScaleKeys.KEYS.indexOf(event.code) : -1;
    if (place >= 0 && !event.repeat) this.press(place - 2, event.type === "keydown");
    return place >= 0;
  }

  async connect() {
    const access = await navigator.requestMIDIAccess();
    access.onstatechange = () => {
      access.inputs.forEach((input) => {
        input.onmidimessage = ({ data }) => {
          if (data && (data[0] & 0xe0) === 0x80) this.press(data[1] - ScaleKeys.FINALIS, data[0] >= 0x90 && data[2] > 0);
        };
      });
      tell(access.inputs.size ? "g′ on the MIDI keyboard is the finalis, and each key is one degree." : "No MIDI keyboard is connected yet.");
    };
    access.dispatchEvent(new Event("statechange"));
  }
}

/** Sends the microphone to the server, which hears it as `finalis listen` does, and keeps a take. */
class Microphone {
  static WORKLET = `registerProcessor("tap", class extends AudioWorkletProcessor {
    process([[samples]]) { if (samples) this.port.postMessage(samples); return true; }
  });`;

  /**
   * @param {Session} session
   * @param {(cents: number) => void} onPitch NaN in a rest
   * @param {(file: File) => void} onTake
   */
  constructor(session, onPitch, onTake) {
    this.session = session;
    this.onPitch = onPitch;
    this.onTake = onTake;
    /** @type {{stream: MediaStream, context: AudioContext} | null} */
    this.input = null;
    /** @type {number[]} */
    this.unsent = [];
    /** @type {Int16Array<ArrayBuffer>[] | null} */
    this.take = null;
    this.fresh = true;
    this.sending = false;
    byId("microphone").addEventListener("click", () => this.toggle().catch((error) => tell(new Error(`The microphone cannot be used: ${error.message}`))));
    byId("record").addEventListener("click", () => this.record());
    byId("live-c").addEventListener("change", () => (this.fresh = true));
  }

  async toggle() {
    if (this.input) {
      if (this.take) this.record();
      this.input.stream.getTracks().forEach((track) => track.stop());
      this.input.context.close();
      this.input = null;
      this.onPitch(NaN);
    } else {
      // The browser's aids for speech would take a held note for noise.
      const stream = await navigator.mediaDevices.getUserMedia({ audio: { echoCancellation: false, noiseSuppression: false, autoGainControl: false } });
      const context = new AudioContext();
      await context.audioWorklet.addModule(URL.createObjectURL(new Blob([Microphone.WORKLET], { type: "text/javascript" })));
      const tap = new AudioWorkletNode(context, "tap", { numberOfOutputs: 0, channelCount: 1, channelCountMode: "explicit" });
      tap.port.onmessage = ({ data }) => this.hear(data, context.sampleRate).catch(tell);
      context.createMediaStreamSource(stream).connect(tap);
      [this.input, this.fresh, this.unsent] = [{ stream, context }, true, []];
    }
    byId("microphone").ariaPressed = String(Boolean(this.input));
    byId("live").hidden = byId("record").hidden = !this.input;
  }

  /**
   * @param {Float32Array} samples
   * @param {number} rate
   */
  async hear(samples, rate) {
    const whole = Int16Array.from(samples, (sample) => 32767 * Math.max(-1, Math.min(1, sample)));
    this.take?.push(whole);
    this.unsent.push(...whole);
    if (this.sending || this.unsent.length < rate / 40) return;
    /** @type {Record<string, string>} */
    const start = this.fresh ? { rate: String(rate), c: byId("live-c").value || "523.3" } : {};
    [this.sending, this.fresh] = [true, false];
    const response = await this.session.ask("microphone", start, Int16Array.from(this.unsent.splice(0))).finally(() => (this.sending = false));
    const last = (await response.json()).at(-1);
    if (last && this.input) this.show(last);
  }

  /** @param {{hz: number | null, maqam: string | null, long_term: string | null}} moment */
  show({ hz, maqam, long_term }) {
    const cents = hz ? centsOf(hz) : NaN;
    // A voice in another octave is still set against the scale, by its nearest degree.
    const offs = (this.session.view?.degrees ?? []).map((degree) => {
      const off = cents - centsOf(degree.hz);
      return { name: degree.spellings[0][0], off: off - 1200 * Math.round(off / 1200), octaves: Math.abs(Math.round(off / 1200)) };
    });
    const [near] = offs.sort((a, b) => Math.abs(a.off) + 30 * a.octaves - Math.abs(b.off) - 30 * b.octaves);
    const against = near ? `, ${near.name} ${near.off < 0 ? "−" : "+"}${Math.abs(Math.round(near.off))}` : "";
    byId("live-pitch").value = hz ? `${hz.toFixed(1)} Hz${against}` : "–";
    byId("live-meter").value = String(hz && near ? near.off : 0);
    byId("live-maqam").value = `Maqam: ${maqam ?? "–"}; over 5 s: ${long_term ?? "–"}`;
    this.onPitch(cents);
  }

  record() {
    const [take, rate] = [this.take, this.input?.context.sampleRate ?? 0];
    this.take = take ? null : [];
    byId("record").textContent = take ? "Record" : "Stop and transcribe";
    if (!take) return;
    const size = take.reduce((sum, part) => sum + part.byteLength, 0);
    const header = ["RIFF", Uint32Array.of(size + 36), "WAVEfmt ", Uint32Array.of(16, 0x10001, rate, 2 * rate, 0x100002), "data", Uint32Array.of(size)];
    this.onTake(new File([...header, ...take], `take-${new Date().toISOString().slice(0, 19).replaceAll(":", "-")}.wav`));
  }
}
