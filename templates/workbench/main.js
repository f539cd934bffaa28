/* global Player, Session, Spectrogram, Staff, Overview, EngravedScore, ScaleKeys, Microphone, clockText */
/* global ScalePanel, TapePanel, DoubtsPanel, WordsPanel, MarksPanel, FigurePanel, ComparisonPanel, BookPanel, SettingsPanel */
/* global byId, make, button, handle, offer, hertz, centsOf, middleOf, fineClock, tell */
"use strict";

(() => {
  const session = new Session(show);
  const audio = /** @type {HTMLAudioElement} */ (document.getElementById("audio"));
  /** @type {Files} */
  let files = [];
  let [soundOf, opened] = ["", ""];
  let pause = 0;

  const player = new Player(null, [], (time, playing) => {
    byId("play").textContent = playing ? "Pause" : "Play";
    byId("clock").value = clockText(time);
    score.light(time);
    if (playing && player.until - time < 2) return;
    staff.cursor = time;
    staff.reveal(time);
  });
  const staff = new Staff(/** @type {HTMLCanvasElement} */ (document.getElementById("staff")), {
    seek: (time) => player.seek(time),
    edit: (edit) => session.edit(edit),
    changed: showChoice,
    hear: (note) => player.playing || sound(hertz(note.cents)),
  });
  const score = new EngravedScore(session, {
    view: (view) => staff.drag || showView((session.view = view)),
    click(onset) {
      visit(session.view?.notes.find((note) => note.offset > onset + 0.02));
      byId("anchor").value = String(1 + (score.placed.find((note) => note.onset === onset)?.index ?? Number(byId("anchor").value) - 1));
    },
  });
  const [overview, tape, doubts] = [new Overview(session, staff, (time) => player.seek(time)), new TapePanel(session, staff, hear), new DoubtsPanel(hear)];
  const [words, marks, figure] = [new WordsPanel(session, staff), new MarksPanel(session, staff), new FigurePanel(session, staff)];
  const [comparison, book] = [new ComparisonPanel(session), new BookPanel(session)];
  const [scale, settings, keyboard] = [new ScalePanel(session, sound), new SettingsPanel(session), new ScaleKeys(session, player)];
  new Microphone(session, (cents) => Object.assign(staff, { livePitch: cents }).draw(), (take) => add([take]).catch(tell));

  /** @param {number[]} pitches */
  function sound(...pitches) {
    pitches.forEach((hz, index) => setTimeout(() => setTimeout(player.tone(hz).stop, 420), 450 * index));
  }

  /**
   * Selects a span and plays it.
   * @param {number} from
   * @param {number} to
   */
  function hear(from, to) {
    staff.select([from, to]);
    staff.chosenAt = from + 0.01;
    player.seek(from);
    player.play(to);
  }

  /** @param {string} name */
  function turnTo(name) {
    for (const tab of byId("tabs").children) {
      tab.ariaSelected = String(tab.id === `tab-${name}`);
      byId(tab.getAttribute("aria-controls") ?? "").hidden = tab.id !== `tab-${name}`;
    }
    if (name === "figure") figure.show();
    if (name === "book") session.inTurn(() => book.load());
  }

  function show() {
    const { view, own, file, item } = session;
    document.body.classList.add("has-file");
    document.body.classList.toggle("has-view", Boolean(view));
    byId("undo").disabled = !session.past.length && !own.edits.length;
    byId("redo").disabled = !session.future.length;
    byId("anchoring").hidden = !own.originals?.length;
    history.replaceState(null, "", `#${encodeURIComponent(file)}${item ? `&${item}` : ""}`);
    showFiles();
    [settings, tape, words, overview].forEach((panel) => panel.show());
    loadSound().catch(tell);
    if (!view) return showWarnings([]);
    staff.tooSharp = 1200 * Math.log2(Number(session.settings.speed_ratio ?? 1));
    showView(view);
    if (opened !== `${file} ${item}`) {
      [opened, staff.chosenAt, staff.raised, byId("excerpt").value] = [`${file} ${item}`, NaN, 0, ""];
      staff.select(null);
      staff.scroll(view.start);
      player.pause();
      player.seek(view.start);
    }
    // While a slider moves, the cores are left to the quick views.
    clearTimeout(pause);
    pause = setTimeout(() => score.update().then(() => figure.show()).catch(tell), session.lastSetting ? 400 : 0);
  }

  /** @param {View} view */
  function showView(view) {
    document.title = `${view.title} · Finalis`;
    [player.notes, player.curve] = [view.played, { from: view.start, cents: view.contour }];
    showWarnings(view.typed_warnings);
    [scale, doubts, staff].forEach((panel) => panel.show(view));
  }

  /** @param {Warning[]} warnings */
  function showWarnings(warnings) {
    /** @param {Warning} warning */
    const item = ({ text, span, button: offered }) => {
      const show = span ? [button(`Go to ${clockText(span[0])}`, () => player.seek(span[0]))] : [];
      return make("li", {}, `${text[0].toUpperCase()}${text.slice(1)}. `, ...show, ...(offered ? [button(offered.label, () => remedy(offered))] : []));
    };
    byId("warnings").replaceChildren(...warnings.map(item));
  }

  /** @param {Remedy} remedy */
  function remedy({ settings, edit, control = "" }) {
    if (edit) return session.edit(edit);
    if (settings?.item) return session.open(session.file, Number(settings.item)).then(() => turnTo("tape"));
    if (settings) return session.set(settings);
    const section = byId(control).closest("details");
    if (section) turnTo("settings");
    if (section) section.open = true;
    byId(control).focus();
  }

  function showChoice() {
    const [note, times] = [staff.chosen, staff.selection?.times];
    byId("chosen").value = note ? `${note.written.name} ${note.written.label}, ${hertz(note.cents).toFixed(1)} Hz, at ${fineClock(note.onset)}` : "No note chosen";
    byId("selected").value = times ? times.map(fineClock).join(" to ") : "Drag to select";
    if (document.activeElement !== byId("syllable")) byId("syllable").value = note?.written.text ?? "";
    if (!staff.candidates.length) byId("candidates").replaceChildren();
    overview.draw();
    marks.show();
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
    const chosen = { recording: session.file, original: session.own.originals?.[0] ?? "", segments: session.own.segments ?? "" };
    for (const [use, value] of Object.entries(chosen)) {
      const usable = files.filter(([, uses]) => uses.includes(use)).map(([name]) => make("option", { value: use === "recording" ? name : fromRecording(name) }, name));
      byId(use).replaceChildren(make("option", { value: "" }, use === "recording" ? "choose…" : "none"), ...usable);
      byId(use).value = value;
    }
    comparison.show(files);
  }

  /**
   * @param {string} use
   * @param {string} name
   */
  function open(use, name) {
    if (use === "recording") return name ? session.open(name) : undefined;
    return session.change((corrections) => Object.assign(session.scope(corrections), use === "original" ? { originals: name ? [name] : [] } : { segments: name || null }));
  }

  /** @param {File[]} dropped */
  async function add(dropped) {
    const added = [];
    let verses = "";
    for (const file of dropped) {
      const text = await WordsPanel.wordsIn(file);
      verses ||= text;
      if (text) continue;
      tell(`Copying ${file.name} into the folder…`);
      const [name, uses] = await (await session.ask("upload", { file: file.name }, file)).json();
      // A table is a pitch track when nothing else is open, and otherwise segments.
      added.push({ name, use: uses.includes("recording") && !session.file && dropped.length === 1 ? "recording" : uses[0] });
    }
    files = await (await session.ask("files")).json();
    showFiles();
    for (const { name } of added.filter((file) => file.use === "recording").slice(0, 1)) await open("recording", name);
    for (const { name, use } of added.filter((file) => file.use !== "recording" && session.file)) await open(use, fromRecording(name));
    if (!verses) return;
    if (!session.view) throw new Error("Open the recording first, then drop its words.");
    turnTo("words");
    byId("text").value = verses;
    await words.save();
  }

  async function loadSound() {
    const wanted = `${session.file} ${session.corrections.settings.channel}`;
    if (soundOf === wanted) return;
    soundOf = wanted;
    staff.sound = new Spectrogram();
    const blob = await (await session.ask("sound")).blob();
    if (soundOf !== wanted) return;
    URL.revokeObjectURL(audio.src);
    player.audio = blob.size ? Object.assign(audio, { src: URL.createObjectURL(blob) }) : null;
    player.source = byId("source").value = blob.size ? "recording" : "sung";
    const sound = blob.size ? await Spectrogram.of(blob) : staff.sound;
    if (soundOf !== wanted) return;
    Object.assign(staff, { sound }).draw();
    overview.show();
  }

  /**
   * Offers the other pitch curves of a span, or takes the best within a range of cents.
   * @param {number} from
   * @param {number} to
   * @param {number[]} [range]
   */
  async function hearAgain(from, to, range) {
    tell("Listening again…");
    const within = range && { low: String(hertz(range[0])), high: String(hertz(range[1])) };
    /** @type {(Curve & Fields)[]} */
    const curves = await (await session.ask("pitches", { from: String(from), to: String(to), ...within })).json();
    if (!curves.length) return tell("No pitch is heard there.");
    if (range) return session.edit(curves[0]);
    staff.select([from, to]);
    const middle = (/** @type {Curve} */ { cents }) => cents.filter(Boolean).sort((a, b) => a - b)[cents.filter(Boolean).length >> 1];
    const remoteness = (/** @type {Curve} */ curve) => Math.abs(2 * middle(curve) - staff.compass[0] - staff.compass[1]);
    staff.candidates = curves.sort((a, b) => remoteness(a) - remoteness(b));
    staff.offered = curves.map(middle);
    const choice = (/** @type {Curve & Fields} */ curve, /** @type {number} */ index) => {
      const take = () => session.edit(curve).then(() => staff.select([from, to])).then(() => staff.scroll(staff.from));
      const own = button(`${Math.round(hertz(staff.offered[index]))} Hz`, take, "Take this curve");
      own.style.color = Staff.CANDIDATES[index];
      return own;
    };
    byId("candidates").replaceChildren(...curves.map(choice));
    staff.draw();
    tell("Each button takes the curve of its colour. The nearest to the singer's range is first.");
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
  const onNote = (act) => () => (staff.chosen ? act(staff.chosen, middleOf(staff.chosen)) : tell("Choose a note first."));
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
    staff.select(times.with(end, Math.round(100 * staff.cursor) / 100).sort((a, b) => a - b));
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
    fit: onSpan((from, to) => staff.fit([from, to])),
    otherPitches: onSpan((from, to) => hearAgain(from, to).catch(tell)),
    hearAgain: onSpan((from, to, range) => hearAgain(from, to, range).catch(tell)),
    beginItem: () => session.edit({ do: "item", at: Math.round(100 * staff.cursor) / 100, begins: true }),
    add: onSpan((from, to, [low, high]) => {
      const { contour = [], start = 0 } = session.view ?? {};
      const heard = contour.slice(100 * (from - start), 100 * (to - start)).filter(Boolean).sort((a, b) => a - b);
      staff.chosenAt = (from + to) / 2;
      session.edit({ do: "add", from, to, hz: hertz(heard[heard.length >> 1] ?? (low + high) / 2) });
    }),
    mute: onSpan((from, to) => session.edit({ do: "mute", from, to })),
    rescale: () => session.edit({ do: "rescale" }),
    anew: () => session.analyseAgain(),
    octaveUp: onSpan((from, to) => session.edit({ do: "octave", from, to, by: 1 })),
    octaveDown: onSpan((from, to) => session.edit({ do: "octave", from, to, by: -1 })),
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
    d: () => doubts.next(),
    z: commands.fit,
    c: commands.otherPitches,
    r: commands.hearAgain,
    Escape: () => {
      staff.select(null);
      Object.assign(staff, { chosenAt: NaN }).scroll(staff.from);
    },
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
    const types = target.closest("dialog, textarea, input:not([type=checkbox], [type=radio], [type=range])");
    // A number has no spaces.
    const plays = event.key === " " && target.matches("[type=number], [type=range]");
    if ((types && !plays) || event.altKey || (!control && keyboard.typed(event))) return;
    if (!control && !plays && target.closest("input, select") && (event.key.length > 1 || event.key === " ")) return;
    const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
    const act = keys[`${control ? "Ctrl+" : ""}${event.shiftKey && (control || key.length > 1) ? "Shift+" : ""}${key}`];
    if (!act || !session.view || (key.startsWith("Arrow") && /Up|Down/.test(key) && !staff.chosen)) return;
    event.preventDefault();
    // In turn, so that a quick second press sees what the first one did.
    session.queue.then(act);
  });
  document.addEventListener("keyup", (event) => {
    keyboard.typed(event);
    // Some browsers press a button when the space bar comes up. Enter does that here.
    if (event.key === " " && /** @type {Element} */ (event.target).closest("button, summary")) event.preventDefault();
  });
  // A control that the pointer has used gives the keys back.
  let byPointer = false;
  for (const type of ["pointerdown", "keydown"]) document.addEventListener(type, () => (byPointer = type === "pointerdown"), true);
  for (const [type, controls] of [["click", "button, summary, [type=checkbox], [type=radio], [type=range]"], ["change", "select"]]) {
    document.addEventListener(type, ({ target }) => byPointer && target instanceof HTMLElement && target.matches(controls) && target.blur());
  }
  // What is typed for one note is saved before a click chooses the next.
  byId("staff").addEventListener("pointerdown", () => byId("staff").focus(), true);
  byId("marks-panel").addEventListener("focusout", () => setTimeout(() => marks.show()));
  for (const tab of byId("tabs").children) tab.addEventListener("click", () => turnTo(tab.id.replace("tab-", "")));
  document.querySelectorAll("[data-command]").forEach((button) => button.addEventListener("click", () => commands[button.getAttribute("data-command") ?? ""]()));

  ["recording", "original", "segments"].forEach((use) => handle(use, "change", (name) => open(use, name)));
  handle("add", "change", () => add([...(byId("add").files ?? [])]));
  handle("undo", "click", () => session.undo());
  handle("redo", "click", () => session.redo());
  handle("play", "click", () => player.toggle());
  handle("source", "change", (source) => player.set({ source }));
  handle("speed", "change", (speed) => player.set({ speed: Number(speed) }));
  handle("loop", "change", showChoice);
  handle("zoom", "input", (power) => staff.zoom(2 ** Number(power)));
  handle("pitch-zoom", "input", (power) => staff.magnify(2 ** Number(power)));
  handle("spectrogram", "change", () => Object.assign(staff, { showsSpectrogram: byId("spectrogram").checked }).draw());
  handle("quit", "click", async () => {
    await session.queue;
    await session.ask("quit", {}, "");
    player.pause();
    document.body.replaceChildren(make("p", { className: "welcome" }, "The workbench is closed, and your work is saved."));
    document.body.className = "workbench";
  });
  handle("value", "change", (quarters) => {
    onNote((_, at) => session.edit({ do: "value", at, quarters: Number(quarters) }))();
    byId("value").value = "";
  });
  handle("syllable", "change", (text) => onNote((_, at) => session.edit({ do: "syllable", at, text }))());
  byId("syllable").addEventListener("keyup", (event) => {
    if (event.key === "Escape") byId("staff").focus();
    if (event.key !== "Enter") return;
    staff.choose(neighbour(1));
    Object.assign(byId("syllable"), { value: staff.chosen?.written.text ?? "" }).select();
  });
  handle("export", "click", async () => {
    await session.queue;
    tell("Exporting…");
    const option = /** @type {HTMLOptionElement} */ (byId("format").querySelector("option:checked"));
    offer(await (await session.ask("export", { format: option.value })).blob(), session.stem + option.text);
    tell("Exported.");
  });
  for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
    document.addEventListener(type, (event) => {
      event.preventDefault();
      document.body.classList.toggle("dropping", type === "dragover");
      if (type === "drop") add([...(event.dataTransfer?.files ?? [])]).catch(tell);
    });
  }

  turnTo("scale");
  session.inTurn(async () => {
    files = await (await session.ask("files")).json();
    showFiles();
    const [named, item] = location.hash.slice(1).split("&");
    const file = decodeURIComponent(named) || document.body.dataset.first;
    if (file) session.open(file, Number(item ?? 0));
  });
})();
