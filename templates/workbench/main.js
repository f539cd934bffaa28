/* global Player, Highlighter, clockText, Session, Staff, ScalePanel, SettingsPanel, ScaleKeys, Microphone */
/* global byId, make, hertz, centsOf, tell */
"use strict";

(() => {
  const session = new Session(show);
  const audio = /** @type {HTMLAudioElement} */ (document.getElementById("audio"));
  let heads = new Highlighter(byId("score"));
  /** @type {[string, string[]][]} each file with its uses */
  let files = [];
  /** @type {{index: number, onset: number | null}[]} the first original's notes */
  let placed = [];
  let [soundOf, engraved, engraving] = ["", "", false];
  let pause = 0;
  const state = () => `${session.file} ${session.revision}`;

  const player = new Player(null, [], (time, playing) => {
    byId("play").textContent = playing ? "Pause" : "Play";
    byId("clock").value = clockText(time);
    heads.light(time);
    if (playing && player.until !== Infinity) return;
    staff.cursor = time;
    staff.reveal(time);
  });
  const staff = new Staff(/** @type {HTMLCanvasElement} */ (document.getElementById("staff")), {
    seek: (time) => player.seek(time),
    edit: (edit) => session.edit(edit),
    changed: showChoice,
    hear: (note) => player.playing || sound(hertz(note.cents)),
  });
  const [scale, settings, keyboard] = [new ScalePanel(session, sound), new SettingsPanel(session), new ScaleKeys(session, player)];
  new Microphone(session, (cents) => Object.assign(staff, { livePitch: cents }).draw(), (take) => add([take]).catch(tell));

  /** @param {number[]} pitches */
  function sound(...pitches) {
    pitches.forEach((hz, index) => setTimeout(() => setTimeout(player.tone(hz), 420), 450 * index));
  }

  function show() {
    const { view, corrections } = session;
    document.body.classList.add("has-file");
    document.body.classList.toggle("has-view", Boolean(view));
    byId("undo").disabled = !session.past.length && !corrections.edits.length;
    byId("redo").disabled = !session.future.length;
    byId("anchoring").hidden = !corrections.originals.length;
    history.replaceState(null, "", `#${encodeURIComponent(session.file)}`);
    showFiles();
    settings.show();
    if (!view) return showWarnings([]);
    showView(view);
    loadSound().catch(tell);
    byId("score").classList.toggle("stale", engraved !== state());
    // While a slider moves, the cores are left to the quick views.
    clearTimeout(pause);
    pause = setTimeout(() => engrave().catch(tell), 500);
  }

  /** @param {View} view */
  function showView(view) {
    document.title = `${view.title} · Finalis`;
    player.notes = view.played;
    showWarnings(view.typed_warnings);
    scale.show(view);
    staff.show(view);
  }

  /** @param {Warning[]} warnings */
  function showWarnings(warnings) {
    /** @param {Warning} warning */
    const item = ({ text, span, button }) => {
      const show = span ? [make("button", { type: "button", onclick: () => player.seek(span[0]) }, `Go to ${clockText(span[0])}`)] : [];
      const mend = button ? [make("button", { type: "button", onclick: () => remedy(button) }, button.label)] : [];
      return make("li", {}, `${text}. `, ...show, ...mend);
    };
    byId("warnings").replaceChildren(...warnings.map(item));
  }

  /** @param {Remedy} remedy */
  function remedy({ settings, edit, control = "" }) {
    if (edit) return session.edit(edit);
    if (settings) return session.set(settings);
    const section = byId(control).closest("details");
    if (section) section.open = true;
    byId(control).focus();
  }

  function showChoice() {
    const [note, times] = [staff.chosen, staff.selection?.times];
    byId("chosen").value = note ? `${note.written.name} ${note.written.label}, ${hertz(note.cents).toFixed(1)} Hz, at ${note.onset.toFixed(2)} s` : "No note chosen";
    byId("selected").value = times ? `${times[0].toFixed(2)} to ${times[1].toFixed(2)} s` : "Drag to select";
    if (document.activeElement !== byId("syllable")) byId("syllable").value = note?.written.text ?? "";
    Object.assign(byId("scroll"), { max: Math.max(0, (staff.view?.end ?? 0) - 0.9 * staff.seconds), value: staff.from });
    byId("zoom").value = String(Math.log2(staff.pixelsASecond));
    player.loop = byId("loop").checked ? (times ?? (note ? [note.onset, note.offset] : null)) : null;
  }

  /**
   * A file's name as the corrections give it: from the recording's folder.
   * @param {string} file
   */
  function fromRecording(file) {
    const [here, there] = [session.file.split("/").slice(0, -1), file.split("/")];
    while (here.length && here[0] === there[0]) [here, there].forEach((parts) => parts.shift());
    return [...here.map(() => ".."), ...there].join("/");
  }

  function showFiles() {
    const chosen = { recording: session.file, original: session.corrections.originals[0] ?? "", segments: session.corrections.segments ?? "" };
    for (const [use, value] of Object.entries(chosen)) {
      const usable = files.filter(([, uses]) => uses.includes(use)).map(([name]) => make("option", { value: use === "recording" ? name : fromRecording(name) }, name));
      byId(use).replaceChildren(make("option", { value: "" }, use === "recording" ? "choose…" : "none"), ...usable);
      byId(use).value = value;
    }
  }

  /**
   * @param {string} use
   * @param {string} name
   */
  function open(use, name) {
    if (use === "recording") return name ? session.open(name) : undefined;
    return session.change((corrections) => Object.assign(corrections, use === "original" ? { originals: name ? [name] : [] } : { segments: name || null }));
  }

  /** @param {File[]} dropped */
  async function add(dropped) {
    const added = [];
    for (const file of dropped) {
      tell(`Copying ${file.name} into the folder…`);
      const [name, uses] = await (await session.ask("upload", { file: file.name }, file)).json();
      // A table is a pitch track when nothing else is open, and otherwise segments.
      added.push({ name, use: uses.includes("recording") && !session.file && dropped.length === 1 ? "recording" : uses[0] });
    }
    files = await (await session.ask("files")).json();
    showFiles();
    for (const { name } of added.filter((file) => file.use === "recording").slice(0, 1)) await open("recording", name);
    for (const { name, use } of added.filter((file) => file.use !== "recording" && session.file)) await open(use, fromRecording(name));
  }

  async function loadSound() {
    const wanted = `${session.file} ${session.corrections.settings.channel}`;
    if (soundOf === wanted) return;
    soundOf = wanted;
    player.pause();
    Object.assign(staff, { wave: new Float32Array(), selection: null, chosenAt: NaN });
    const blob = await (await session.ask("sound")).blob();
    if (soundOf !== wanted) return;
    URL.revokeObjectURL(audio.src);
    player.audio = blob.size ? Object.assign(audio, { src: URL.createObjectURL(blob) }) : null;
    player.source = byId("source").value = blob.size ? "recording" : "sung";
    player.seek(0);
    if (!blob.size) return;
    const wave = (await new OfflineAudioContext(1, 1, Staff.WAVE_RATE).decodeAudioData(await blob.arrayBuffer())).getChannelData(0);
    const peak = wave.reduce((most, sample) => Math.max(most, Math.abs(sample)), 1e-6);
    if (soundOf === wanted) Object.assign(staff, { wave: wave.map((sample) => sample / peak) }).draw();
  }

  /** Engraves the latest state, one request at a time, while the editing goes on. */
  async function engrave() {
    byId("score").classList.toggle("stale", engraved !== state());
    if (engraving || engraved === state()) return;
    [engraving, byId("engraving").textContent] = [true, "engraving…"];
    const asked = state();
    const answer = await session.ask("engraving").then((response) => response.json()).catch((error) => ({ error: error.message }));
    [engraving, engraved, placed] = [false, asked, answer.placed?.[0] ?? []];
    // The server's templates and LilyPond have escaped all text in these.
    [byId("score").innerHTML, byId("findings").innerHTML] = [answer.svg ?? "", answer.tables ?? ""];
    byId("engraving").textContent = answer.error ?? "";
    // The quick view knows neither the metre nor the original's spelling.
    if (asked === state() && answer.view && !staff.drag) showView((session.view = answer.view));
    heads = new Highlighter(byId("score"));
    await engrave();
  }

  /** @param {number} step */
  function neighbour(step) {
    const [notes, chosen] = [session.view?.notes ?? [], staff.chosen];
    return chosen ? notes[notes.indexOf(chosen) + step] : (notes.find((note) => note.offset > staff.cursor) ?? notes[0]);
  }

  /** @param {SungNote | undefined} note */
  function visit(note) {
    if (!note) return;
    staff.choose(note);
    player.seek(note.onset);
    player.play(note.offset);
  }

  /** @param {(note: SungNote, at: number) => unknown} act */
  const onNote = (act) => () => (staff.chosen ? act(staff.chosen, Math.round(500 * (staff.chosen.onset + staff.chosen.offset)) / 1000) : tell("Choose a note first."));
  /** @param {(from: number, to: number, cents: number[]) => unknown} act */
  const onSpan = (act) => () => {
    const [from, to] = staff.selection?.times ?? (staff.chosen ? [staff.chosen.onset, staff.chosen.offset] : []);
    return to > from ? act(from, to, staff.selection?.cents ?? staff.range) : tell("Drag over the staff to select a span first.");
  };
  /** @param {(note: SungNote) => Partial<SungNote>} change */
  const reshape = (change) => onNote((note) => staff.reshape(note, { ...note, ...change(note) }));
  /** @param {number} step */
  const toDegree = (step) => reshape((note) => ({ cents: centsOf(session.view?.degrees[note.degree + step]?.hz ?? hertz(note.cents + 100 * step)) }));
  /** @param {number} end */
  const selectTo = (end) => () => {
    const times = staff.selection?.times ?? [staff.cursor, staff.cursor];
    staff.selection = { times: times.with(end, Math.round(100 * staff.cursor) / 100).sort((a, b) => a - b), cents: staff.range };
    staff.reveal(staff.cursor);
  };

  /** @type {Record<string, () => unknown>} */
  const commands = {
    split: onNote((note, middle) => {
      const inside = staff.cursor > note.onset + 0.065 && staff.cursor < note.offset - 0.065;
      session.edit({ do: "split", at: inside ? Math.round(100 * staff.cursor) / 100 : middle });
    }),
    merge: onNote((note) => neighbour(1) && session.edit({ do: "merge", at: Math.round(500 * (note.offset + neighbour(1).onset)) / 1000 })),
    delete: onNote((_, at) => session.edit({ do: "delete", at })),
    grace: onNote((note, at) => session.edit({ do: "grace", at, grace: !note.written.grace })),
    phrase: onNote((note) => session.edit({ do: "phrase", at: note.onset, begins: !session.view?.phrases.includes(session.view.notes.indexOf(note)) })),
    doubtful: () => {
      const doubtful = session.view?.notes.filter((note) => note.confidence < Staff.DOUBTFUL) ?? [];
      visit(doubtful.find((note) => note.onset > (staff.chosen?.onset ?? staff.cursor)) ?? doubtful[0]);
      tell(`Doubtful notes: ${doubtful.length}.`);
    },
    add: onSpan((from, to, [low, high]) => {
      const { contour = [], start = 0 } = session.view ?? {};
      const heard = contour.slice(100 * (from - start), 100 * (to - start)).filter(Boolean).sort((a, b) => a - b);
      staff.chosenAt = (from + to) / 2;
      session.edit({ do: "add", from, to, hz: hertz(heard[heard.length >> 1] ?? (low + high) / 2) });
    }),
    mute: onSpan((from, to) => session.edit({ do: "mute", from, to })),
    spoken: onSpan((from, to) => session.edit({ do: "relabel", from, to, kind: "speech" })),
    sung: onSpan((from, to) => session.edit({ do: "relabel", from, to, kind: "song" })),
    rescale: () => session.edit({ do: "rescale" }),
    anew: () => session.analyseAgain(),
    octaveUp: onSpan((from, to) => session.edit({ do: "octave", from, to, by: 1 })),
    octaveDown: onSpan((from, to) => session.edit({ do: "octave", from, to, by: -1 })),
    onlyTime: onSpan((from, to) => session.set({ from, to })),
    onlyPitch: onSpan((_from, _to, [low, high]) => session.set({ above: hertz(low), below: hertz(high) })),
    whole: () => session.set({ from: "", to: "", above: "", below: "" }),
    anchor: () => session.edit({ do: "anchor", original: 1, note: Number(byId("anchor").value), at: Math.round(100 * staff.cursor) / 100 }),
  };
  /** @type {Record<string, () => unknown>} */
  const keys = {
    " ": () => player.toggle(),
    s: commands.split,
    m: commands.merge,
    a: commands.add,
    g: commands.grace,
    b: commands.phrase,
    x: commands.mute,
    d: commands.doubtful,
    t: () => byId("syllable").select(),
    Delete: commands.delete,
    Backspace: commands.delete,
    ArrowLeft: () => visit(neighbour(-1)),
    ArrowRight: () => visit(neighbour(1)),
    ArrowUp: toDegree(1),
    ArrowDown: toDegree(-1),
    "Shift+ArrowUp": reshape((note) => ({ cents: note.cents + 10 })),
    "Shift+ArrowDown": reshape((note) => ({ cents: note.cents - 10 })),
    "Shift+ArrowLeft": reshape((note) => ({ onset: Math.max(0, note.onset - 0.02) })),
    "Shift+ArrowRight": reshape((note) => ({ onset: note.onset + 0.02 })),
    "Ctrl+ArrowLeft": reshape((note) => ({ offset: note.offset - 0.02 })),
    "Ctrl+ArrowRight": reshape((note) => ({ offset: note.offset + 0.02 })),
    ",": () => player.seek(Math.max(0, staff.cursor - 0.03)),
    ".": () => player.seek(staff.cursor + 0.03),
    "[": selectTo(0),
    "]": selectTo(1),
    "+": () => staff.zoom(staff.pixelsASecond * 1.5),
    "-": () => staff.zoom(staff.pixelsASecond / 1.5),
    "Ctrl+z": () => session.undo(),
    "Ctrl+Shift+z": () => session.redo(),
    "Ctrl+y": () => session.redo(),
  };

  document.addEventListener("keydown", (event) => {
    const [target, control] = [/** @type {Element} */ (event.target), event.ctrlKey || event.metaKey];
    if (target.closest("input:not([type=checkbox], [type=radio], [type=range])") || event.altKey || (!control && keyboard.typed(event))) return;
    if (!control && target.closest("input, select") && (event.key.length > 1 || event.key === " ")) return;
    if (target.closest("button, summary") && event.key === " ") return;
    const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
    const act = keys[`${control ? "Ctrl+" : ""}${event.shiftKey && (control || key.length > 1) ? "Shift+" : ""}${key}`];
    if (!act || !session.view || (key.startsWith("Arrow") && /Up|Down/.test(key) && !staff.chosen)) return;
    event.preventDefault();
    // In turn, so that a quick second press sees what the first one did.
    session.queue.then(act);
  });
  document.addEventListener("keyup", (event) => keyboard.typed(event));
  document.querySelectorAll("[data-command]").forEach((button) => button.addEventListener("click", () => commands[button.getAttribute("data-command") ?? ""]()));

  /**
   * @param {string} id
   * @param {string} type
   * @param {(value: string) => unknown} act
   */
  const when = (id, type, act) => byId(id).addEventListener(type, () => Promise.resolve(act(byId(id).value)).catch(tell));
  ["recording", "original", "segments"].forEach((use) => when(use, "change", (name) => open(use, name)));
  when("add", "change", () => add([...(byId("add").files ?? [])]));
  when("undo", "click", () => session.undo());
  when("redo", "click", () => session.redo());
  when("play", "click", () => player.toggle());
  when("source", "change", (source) => player.set({ source }));
  when("speed", "change", (speed) => player.set({ speed: Number(speed) }));
  when("loop", "change", showChoice);
  when("zoom", "input", (power) => staff.zoom(2 ** Number(power)));
  when("scroll", "input", (from) => staff.scroll(Number(from)));
  when("value", "change", (quarters) => {
    onNote((_, at) => session.edit({ do: "value", at, quarters: Number(quarters) }))();
    byId("value").value = "";
  });
  when("syllable", "change", (text) => onNote((_, at) => session.edit({ do: "syllable", at, text }))());
  byId("syllable").addEventListener("keyup", (event) => {
    if (event.key === "Escape") byId("staff").focus();
    if (event.key !== "Enter") return;
    staff.choose(neighbour(1));
    Object.assign(byId("syllable"), { value: staff.chosen?.written.text ?? "" }).select();
  });
  when("export", "click", async () => {
    await session.queue;
    tell("Exporting…");
    const option = /** @type {HTMLOptionElement} */ (byId("format").querySelector("option:checked"));
    const blob = await (await session.ask("export", { format: option.value })).blob();
    make("a", { href: URL.createObjectURL(blob), download: session.file.replace(/^.*\/|\.[^.]*$/g, "") + option.text }).click();
    tell("Exported.");
  });
  byId("score").addEventListener("click", (event) => {
    const head = heads.nearest(event);
    if (!head) return;
    visit(session.view?.notes.find((note) => note.offset > head.onset + 0.02));
    byId("anchor").value = String(1 + (placed.find((note) => note.onset === head.onset)?.index ?? Number(byId("anchor").value) - 1));
  });
  for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
    document.addEventListener(type, (event) => {
      event.preventDefault();
      document.body.classList.toggle("dropping", type === "dragover");
      if (type === "drop") add([...(event.dataTransfer?.files ?? [])]).catch(tell);
    });
  }

  session.inTurn(async () => {
    files = await (await session.ask("files")).json();
    showFiles();
    open("recording", decodeURIComponent(location.hash.slice(1)) || document.body.dataset.first || "");
  });
})();
