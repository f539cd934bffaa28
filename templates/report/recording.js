/* global fitScores, Player, Highlighter, clockText */
"use strict";

(() => {
  fitScores();
  const form = /** @type {HTMLFormElement} */ (document.getElementById("player"));
  const strip = /** @type {HTMLElement} */ (document.getElementById("strip"));
  const zoom = /** @type {HTMLInputElement} */ (document.getElementById("zoom"));
  const picture = /** @type {SVGSVGElement} */ (strip.querySelector("svg"));
  const [from, to] = ["data-from", "data-to"].map((name) => Number(picture.querySelector("svg")?.getAttribute(name)));
  const plainWidth = Number(picture.getAttribute("width"));
  const cursor = strip.appendChild(Object.assign(document.createElement("div"), { className: "cursor" }));
  const views = [...document.querySelectorAll("section > .score, .strip")].map((root) => ({ root, heads: new Highlighter(root) }));
  /** @type {PlayedNote[]} */
  const notes = JSON.parse(form.dataset.notes ?? "[]");
  const width = () => Number(picture.getAttribute("width"));

  /**
   * Keeps the sounding note in sight, unless the reader has scrolled away from the score.
   * @param {Element} root
   * @param {Element} head
   */
  function follow(root, head) {
    const [score, box] = [root.getBoundingClientRect(), head.getBoundingClientRect()];
    const reading = score.top < innerHeight / 2 && score.bottom > innerHeight / 2;
    if (reading && (box.top < 80 || box.bottom > innerHeight - 40)) scrollBy(0, box.top - innerHeight / 3);
    if (box.left < score.left || box.right > score.right) root.scrollLeft += box.left - score.left - 40;
  }

  const recording = form.querySelector("audio");
  const saySilent = () => form.append(Object.assign(document.createElement("strong"), { textContent: "This browser cannot play the recording." }));
  if (recording?.error) saySilent();
  recording?.addEventListener("error", saySilent);

  const player = new Player(form.querySelector("audio"), notes, (time, playing) => {
    form.play.textContent = form.play.dataset[playing ? "pause" : "play"];
    form.clock.value = clockText(time);
    const x = ((time - from) / (to - from)) * width();
    cursor.style.left = `${Math.min(x, width() - 2)}px`;
    if (x < strip.scrollLeft || x > strip.scrollLeft + strip.clientWidth - 30) strip.scrollLeft = x - 60;
    for (const { root, heads } of views) {
      const head = heads.light(time);
      if (head && playing && root !== strip) follow(root, head);
    }
  });

  /**
   * Moves to a note. If nothing is playing, that note alone is heard.
   * @param {number} onset
   * @param {number} offset
   */
  function hear(onset, offset) {
    const goesOn = player.playing && player.until === Infinity;
    player.seek(onset);
    player.play(goesOn ? Infinity : offset);
  }

  for (const { root, heads } of views) {
    root.addEventListener("click", (event) => {
      const click = /** @type {MouseEvent} */ (event);
      const head = heads.nearest(click);
      const place = (click.clientX - picture.getBoundingClientRect().x) / width();
      if (head) hear(head.onset, head.offset);
      else if (root === strip) player.seek(Math.max(0, from + place * (to - from)));
    });
  }
  form.play.addEventListener("click", () => player.toggle());
  form.addEventListener("change", () => {
    const loop = form.loop.value ? form.loop.value.split(" ").map(Number) : null;
    player.set({ source: form.source.value, speed: Number(form.speed.value), loop });
  });
  zoom.addEventListener("input", () => {
    const middle = (strip.scrollLeft + strip.clientWidth / 2) / width();
    picture.setAttribute("width", String(Math.max(strip.clientWidth, plainWidth * 2 ** Number(zoom.value))));
    cursor.style.left = `${((player.time - from) / (to - from)) * width()}px`;
    strip.scrollLeft = middle * width() - strip.clientWidth / 2;
  });
  document.addEventListener("keydown", (event) => {
    const target = /** @type {Element} */ (event.target);
    if (target.closest("input, select, .sheet") || event.altKey || event.ctrlKey || event.metaKey) return;
    const begun = notes.filter((note) => note[0] <= player.time + 0.002).length;
    const note = event.key === "ArrowRight" ? notes[begun] : event.key === "ArrowLeft" ? notes[begun - 2] : null;
    if (note) hear(note[0], note[1]);
    else if (event.key === " " && !target.closest("button")) player.toggle();
    else return;
    event.preventDefault();
  });
})();
