/* global fitScores, Player, Highlighter */
"use strict";

// Plays the figures in place, and turns the pages by keys.
(() => {
  fitScores();
  /** @type {Player[]} */
  const players = [];
  for (const button of /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll("button.listen"))) {
    const figure = /** @type {HTMLElement} */ (button.closest("figure"));
    const [from, to, heads] = [Number(button.dataset.from), Number(button.dataset.to), new Highlighter(figure)];
    const player = new Player(figure.querySelector("audio"), JSON.parse(button.dataset.notes ?? "[]"), (time, playing) => {
      button.textContent = button.dataset[playing ? "pause" : "play"] ?? "";
      heads.light(playing ? time : -1);
    });
    /** @param {number} start */
    const play = (start) => {
      players.forEach((other) => other.playing && other.pause());
      player.seek(start);
      player.play(to);
    };
    players.push(player);
    button.addEventListener("click", () => {
      if (player.playing) player.pause();
      else play(player.time > from && player.time < Math.min(to, player.end()) - 0.1 ? player.time : from);
    });
    figure.querySelector(".score, .picture")?.addEventListener("click", (event) => {
      const head = heads.nearest(/** @type {MouseEvent} */ (event));
      if (head) play(head.onset);
    });
  }
  /** @type {Record<string, string>} */
  const keys = { n: "[rel=next]", p: "[rel=prev]", "/": "#search" };
  document.addEventListener("keydown", (event) => {
    if (/** @type {Element} */ (event.target).closest("input, select") || event.altKey || event.ctrlKey || event.metaKey) return;
    const control = /** @type {HTMLElement | null} */ (keys[event.key] ? document.querySelector(keys[event.key]) : null);
    if (!control) return;
    event.preventDefault();
    control.focus();
    control.click();
  });
})();
