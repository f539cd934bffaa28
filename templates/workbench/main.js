/* global Player, Session, Spectrogram, Staff, Overview, EngravedScore, ScaleKeys, Microphone, bindCommands, clockText */
/* global ScalePanel, TapePanel, DoubtsPanel, WordsPanel, MarksPanel, FigurePanel, ComparisonPanel, BookPanel, SettingsPanel */
/* global Panes, StartList, CorrectionsPanel, Repeats, Rhythm, Voices */
/* global centsOf, byId, make, button, handle, offer, hertz, fineClock, tell */
"use strict";

(() => {
  const session = new Session(show, (edits, before) => repeats.offer(edits, before));
  const panes = new Panes(session.desk);
  const start = new StartList(session, () => comparison.show(files, start.known));
  const repeats = new Repeats(session, hear);
  const corrections = new CorrectionsPanel(session, hear);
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
    turn: (voice) => voices.turnTo(voice),
    hear: (note) => player.playing || sound(hertz(note.cents)),
  });
  const score = new EngravedScore(session, {
    view(view) {
      if (staff.drag) return;
      session.view = view;
      showView();
    },
    drag(head, steps) {
      const degrees = session.view?.degrees ?? [];
      const note = voices.noteOf(head);
      const degree = note && degrees[Math.max(0, Math.min(degrees.length - 1, note.degree + steps))];
      if (note && degree && degree !== degrees[note.degree]) staff.reshape(note, { ...note, cents: centsOf(degree.hz) });
    },
    click(head) {
      visit(voices.noteOf(head));
      byId("anchor").value = String(1 + (score.placed.find((note) => note.onset === head.onset)?.index ?? Number(byId("anchor").value) - 1));
    },
  });
  const [overview, tape, doubts] = [new Overview(session, staff, (time) => player.seek(time)), new TapePanel(session, staff, hear), new DoubtsPanel(hear)];
  const [words, marks, figure] = [new WordsPanel(session, staff), new MarksPanel(session, staff), new FigurePanel(session, staff)];
  const [comparison, book] = [new ComparisonPanel(session), new BookPanel(session)];
  const [scale, settings, keyboard] = [new ScalePanel(session, sound), new SettingsPanel(session), new ScaleKeys(session, player)];
  const voices = new Voices(session, staff, () => {
    repeats.withdraw();
    showView();
    loadSound().catch(tell);
  });
  const visit = bindCommands(session, staff, player, doubts, keyboard, new Rhythm(session, staff, player), voices);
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
    panes.close(false);
    corrections.show();
    if (name === "compare") start.hear().catch(tell);
    if (name === "figure") figure.show();
    if (name === "book") session.inTurn(() => book.load());
  }

  /** @param {boolean} shown */
  function showStart(shown) {
    byId("start").hidden = !shown;
    document.body.classList.toggle("at-start", shown);
    if (!shown) return;
    player.pause();
    start.show();
    start.hear().catch(tell);
  }

  function show() {
    const { view, own, file, item } = session;
    showStart(false);
    start.known.delete(file);
    repeats.withdraw();
    document.body.classList.add("has-file");
    document.body.classList.toggle("has-view", Boolean(view));
    byId("undo").disabled = !session.past.length && !own.edits.length;
    byId("redo").disabled = !session.future.length;
    byId("anchoring").hidden = !own.originals?.length;
    history.replaceState(null, "", `#${encodeURIComponent(file)}${item ? `&${item}` : ""}`);
    showFiles();
    [settings, tape, words, overview, corrections].forEach((panel) => panel.show());
    loadSound().catch(tell);
    if (!view) return showWarnings([]);
    staff.tooSharp = 1200 * Math.log2(Number(session.settings.speed_ratio ?? 1));
    showView();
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

  function showView() {
    const view = session.view;
    if (!view) return;
    voices.show();
    document.title = `${view.title} · Finalis`;
    [player.notes, player.curve] = [voices.played, { from: view.start, cents: view.contour }];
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
    byId("cautions").hidden = !warnings.length;
    byId("warning-count").textContent = warnings.length === 1 ? "One thing to check" : `${warnings.length} things to check`;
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

  /** @param {SungNote} note */
  function described(note) {
    const { name, label, value, grace, position, quarters } = note.written;
    const next = session.view?.notes.find((other) => other.onset > note.onset && !other.written.grace);
    const hasRest = !grace && next && next.written.position - position - quarters > 0.01;
    return `${name} ${label} · ${hertz(note.cents).toFixed(1)} Hz · ${grace ? "grace note" : value}${hasRest ? ", then a rest" : ""}`;
  }

  function showChoice() {
    const [note, times] = [staff.chosen, staff.selection?.times];
    byId("chosen").value = note ? described(note) : "";
    byId("selected").value = times ? times.map(fineClock).join(" to ") : "";
    byId("span-tools").hidden = !times;
    byId("note-tools").hidden = Boolean(times) || !note;
    byId("no-tools").hidden = Boolean(times || note);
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
    comparison.show(files, start.known);
  }

  /**
   * @param {string} use
   * @param {string} name
   */
  function open(use, name) {
    if (use === "recording") return name ? session.open(name) : undefined;
    return session.change((all) => {
      const own = session.scope(all);
      if (use !== "original") return void Object.assign(own, { segments: name || null });
      // An anchor counts the notes of the score that it was set for.
      own.edits = own.edits.filter((edit) => edit.do !== "anchor" || (name && edit.original !== 1));
      own.originals = name ? [name, ...(own.originals ?? []).slice(1)] : [];
    });
  }

  /** @param {File[]} dropped */
  async function add(dropped) {
    const added = [];
    let verses = "";
    for (const file of dropped) {
      if (session.view && file.name.includes(CorrectionsPanel.TO_EDIT)) {
        turnTo("edits");
        await corrections.takeBack(file);
        continue;
      }
      const text = await WordsPanel.wordsIn(file);
      verses ||= text;
      if (text) continue;
      tell(`Copying ${file.name} into the folder…`);
      const [name, uses] = await (await session.ask("upload", { file: file.name }, file)).json();
      // A table is a pitch track when nothing else is open, and otherwise segments.
      added.push({ name, use: uses.includes("recording") && !session.file && dropped.length === 1 ? "recording" : uses[0] });
    }
    files = await (await session.ask("files")).json();
    start.list(files);
    // A recording's original is replaced only by choosing another.
    const hasOriginal = session.own.originals?.length && !added.some(({ use }) => use === "recording");
    const isToCompare = (/** @type {{use: string}} */ { use }) => use !== "segments" && (!byId("compare-panel").hidden || (use === "original" && hasOriginal));
    for (const file of added.filter(isToCompare)) {
      comparison.ticked.add(JSON.stringify({ file: file.name }));
      added.splice(added.indexOf(file), 1);
      turnTo("compare");
      tell(`${file.name} is in the folder, and ticked for comparing.`);
    }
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
    const channel = voices.microphone ?? session.corrections.settings.channel;
    const wanted = `${session.file} ${channel}`;
    if (soundOf === wanted) return;
    soundOf = wanted;
    staff.sound = new Spectrogram();
    const blob = await (await session.ask("sound", session.viewed(channel ? { channel } : {}))).blob();
    if (soundOf !== wanted) return;
    URL.revokeObjectURL(audio.src);
    player.audio = blob.size ? Object.assign(audio, { src: URL.createObjectURL(blob) }) : null;
    player.source = byId("source").value = blob.size ? "recording" : "sung";
    const sound = blob.size ? await Spectrogram.of(blob) : staff.sound;
    if (soundOf !== wanted) return;
    Object.assign(staff, { sound }).draw();
    overview.show();
  }

  byId("marks-panel").addEventListener("focusout", () => setTimeout(() => marks.show()));
  for (const tab of byId("tabs").children) tab.addEventListener("click", () => turnTo(tab.id.replace("tab-", "")));

  ["recording", "original", "segments"].forEach((use) => handle(use, "change", (name) => open(use, name)));
  handle("add", "change", () => add([...(byId("add").files ?? [])]));
  handle("home", "click", () => showStart(byId("start").hidden === true || !session.file));
  handle("show-keys", "click", () => /** @type {HTMLDialogElement} */ (document.getElementById("key-sheet")).showModal());
  // Until a field is left, what is typed in it is not in the corrections.
  document.addEventListener("input", ({ target }) => target instanceof HTMLInputElement && target.type === "text" && target.closest("#tools, #tape-panel, #marks-panel, #settings") && tell("Enter saves this."));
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
    session.view = null;
    for (const part of document.body.children) part.setAttribute("hidden", "");
    document.body.append(make("p", {}, "The workbench is closed, and your work is saved."));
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
    await session.desk.load().catch(tell);
    panes.restore();
    start.list(files);
    showFiles();
    const [named, item] = location.hash.slice(1).split("&");
    const file = decodeURIComponent(named) || document.body.dataset.first || files.find(([name]) => name === session.desk.things.open)?.[0];
    if (file) session.open(file, named ? Number(item ?? 0) : undefined);
    else showStart(true);
  });
})();
