/* global Staff, byId, button, handle, hertz, centsOf, middleOf, tell */
/* exported bindCommands */
"use strict";

/** @param {number[]} cents 0 where nothing is sung */
function medianPitch(cents) {
  const voiced = cents.filter(Boolean).sort((a, b) => a - b);
  return voiced[voiced.length >> 1];
}

/**
 * Gives the editor's commands their buttons and keys, and returns the one that chooses a note and plays it.
 * @param {Session} session
 * @param {Staff} staff
 * @param {Player} player
 * @param {DoubtsPanel} doubts
 * @param {ScaleKeys} keyboard
 * @param {Rhythm} rhythm
 * @param {Voices} voices
 */
function bindCommands(session, staff, player, doubts, keyboard, rhythm, voices) {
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
    const middle = (/** @type {Curve} */ { cents }) => medianPitch(cents);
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
      const heard = medianPitch(contour.slice(100 * (from - start), 100 * (to - start)));
      staff.chosenAt = (from + to) / 2;
      session.edit({ do: "add", from, to, hz: hertz(heard ?? (low + high) / 2) });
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
    j: () => rhythm.tap(),
    v: () => voices.next(),
    y: () => document.getElementById("everywhere")?.click(),
    "?": () => byId("show-keys").click(),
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
  document.querySelectorAll("[data-command]").forEach((button) => button.addEventListener("click", () => commands[button.getAttribute("data-command") ?? ""]()));
  handle("syllable", "change", (text) => onNote((_, at) => session.edit({ do: "syllable", at, text }))());
  byId("syllable").addEventListener("keyup", (event) => {
    if (event.key === "Escape") byId("staff").focus();
    if (event.key !== "Enter") return;
    staff.choose(neighbour(1));
    Object.assign(byId("syllable"), { value: staff.chosen?.written.text ?? "" }).select();
  });
  return visit;
}
