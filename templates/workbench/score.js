/* global Highlighter, byId, make, tell */
/* exported EngravedScore */
"use strict";

/** @typedef {{onset: number, offset: number}} Times */

/** The score, line by line. A line is engraved when it comes near sight, and again only when it changes. */
class EngravedScore {
  /** So many lines are asked for at a time. */
  static AT_ONCE = 2;

  /**
   * @param {Session} session
   * @param {{view: (view: View) => void, click: (head: Times) => void, drag: (head: Times, steps: number) => void}} on
   */
  constructor(session, on) {
    this.session = session;
    this.on = on;
    /** @type {{name: string, start: number | null, box: HTMLElement, state: "wanted" | "asked" | "shown"}[]} */
    this.lines = [];
    /** @type {Map<string, string>} each line's picture, by its name */
    this.pictures = new Map();
    /** @type {{index: number, onset: number | null}[]} the first original's notes */
    this.placed = [];
    this.heads = new Highlighter(byId("score"));
    this.listed = "";
    this.opened = "";
    this.listing = false;
    this.asking = 0;
    this.failure = "";
    this.time = 0;
    /** @type {HTMLElement | undefined} */
    this.followed = undefined;
    byId("paper").addEventListener("scroll", () => this.fill());
    new ResizeObserver(() => this.fill()).observe(byId("paper"));
    /** @type {Times & {element: Element, y: number} | null} */
    let held = null;
    // A step of the staff is half a space, and a picture is measured in spaces.
    const stepsTo = (/** @type {PointerEvent} */ event) => (held ? Math.round((2 * (held.y - event.clientY)) / (held.element.closest("svg")?.getScreenCTM()?.a ?? 8)) : 0);
    byId("score").addEventListener("pointerdown", (event) => {
      const head = this.heads.nearest(event);
      held = head ? { ...head, y: event.clientY } : null;
      if (held) byId("score").setPointerCapture(event.pointerId);
    });
    byId("score").addEventListener("pointermove", (event) => held?.element.setAttribute("transform", `translate(0 ${-stepsTo(event) / 2})`));
    byId("score").addEventListener("pointerup", (event) => {
      const steps = stepsTo(event);
      held?.element.removeAttribute("transform");
      if (held && steps) on.drag(held, steps);
      else if (held) on.click(held);
      held = null;
    });
  }

  /**
   * A refusal comes back as an `error`, as one of LilyPond's does.
   * @param {string} route
   * @param {Record<string, string>} [query]
   */
  ask(route, query) {
    return this.session.ask(route, query).then((response) => response.json()).catch((error) => ({ error: error.message }));
  }

  /** Lists the lines of the latest state, one request at a time, while the editing goes on. */
  async update() {
    const [asked, opened] = [this.session.state, `${this.session.file} ${this.session.item}`];
    if (this.listing || this.listed === asked || !this.session.view) return;
    if (opened !== this.opened) {
      [this.opened, this.lines, this.followed] = [opened, [], undefined];
      this.pictures.clear();
      byId("score").replaceChildren();
    }
    [this.listing, this.failure] = [true, ""];
    this.fill();
    const answer = await this.ask("lines");
    // A change that is on its way makes this answer stale.
    await this.session.queue;
    [this.listing, this.listed] = [false, asked];
    if (asked !== this.session.state) return void (await this.update());
    [this.placed, this.failure] = [answer.placed?.[0] ?? [], answer.error ?? ""];
    // The server's templates have escaped all text in this, as in the pictures.
    byId("findings").innerHTML = answer.tables ?? "";
    // The quick view knows neither the metre nor the original's spelling.
    if (answer.view) this.on.view(answer.view);
    this.arrange(answer.lines ?? []);
  }

  /** @param {{name: string, start: number | null}[]} lines */
  arrange(lines) {
    const before = this.lines;
    this.lines = lines.map(({ name, start }, index) => {
      if (before[index]?.name === name) return before[index];
      const box = before[index]?.box ?? make("div", {});
      // The old line stays, pale, until the new one is there.
      box.className = "stale";
      return { name, start, box, state: "wanted" };
    });
    before.slice(lines.length).forEach(({ box }) => box.remove());
    byId("score").append(...this.lines.slice(before.length).map(({ box }) => box));
    this.fill();
    this.light(this.time, !this.followed);
  }

  /** Shows the lines that are at hand, and asks for the missing ones nearest to sight. */
  fill() {
    const { scrollTop, clientHeight } = byId("paper");
    const distance = (/** @type {HTMLElement} */ box) => Math.max(0, box.offsetTop - scrollTop - clientHeight, scrollTop - box.offsetTop - box.offsetHeight);
    const near = this.lines.filter((line) => line.state !== "shown" && distance(line.box) < clientHeight).sort((a, b) => distance(a.box) - distance(b.box));
    const ready = near.filter((line) => this.pictures.has(line.name));
    for (const line of ready) {
      Object.assign(line.box, { innerHTML: this.pictures.get(line.name), className: "" });
      line.state = "shown";
    }
    if (ready.length) {
      this.heads = new Highlighter(byId("score"));
      this.heads.light(this.time);
      return void this.fill();
    }
    for (const line of near.filter((line) => line.state === "wanted")) {
      if (this.asking < EngravedScore.AT_ONCE && !this.listing && !this.failure) this.engrave(line).catch(tell);
    }
    byId("engraving").textContent = this.failure || (this.asking || this.listing ? "engraving…" : "");
  }

  /** @param {EngravedScore["lines"][0]} line */
  async engrave(line) {
    [line.state, this.asking] = ["asked", this.asking + 1];
    const { svg, error } = await this.ask("line", { name: line.name });
    [line.state, this.asking] = ["wanted", this.asking - 1];
    if (error) this.failure = error;
    else this.pictures.set(line.name, svg);
    this.fill();
  }

  /**
   * Lights the note at a time, and turns to its line when that is another.
   * @param {number} time
   */
  light(time, follows = true) {
    this.time = time;
    this.heads.light(time);
    const sung = this.lines.filter(({ start }) => start !== null);
    const { box } = sung.findLast(({ start }) => (start ?? 0) <= time + 0.01) ?? sung[0] ?? {};
    if (!follows || !box || box === this.followed) return;
    this.followed = box;
    box.scrollIntoView({ block: "nearest" });
  }
}
