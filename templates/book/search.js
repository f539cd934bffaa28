/* global PAGES */
"use strict";

(() => {
  const input = /** @type {HTMLInputElement} */ (document.getElementById("search"));
  const list = /** @type {HTMLElement} */ (document.getElementById("found"));
  /**
   * Without case, accents or vowel signs, so that "sirato" finds "sirató".
   * @param {string} text
   */
  const bare = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const pages = PAGES.map(([href, title, text]) => ({ href, title, text, all: bare(`${title} ${text}`) }));

  input.addEventListener("input", () => {
    const words = bare(input.value).split(/\s+/).filter(Boolean);
    const found = words.length ? pages.filter((page) => words.every((word) => page.all.includes(word))) : [];
    const items = found.slice(0, 12).map(({ href, title, text }) => {
      const item = document.createElement("li");
      const all = text.split(" ");
      const at = Math.max(0, all.findIndex((word) => bare(word).includes(words[0])) - 4);
      item.append(Object.assign(document.createElement("a"), { href, textContent: title }));
      item.append(Object.assign(document.createElement("small"), { textContent: all.slice(at, at + 14).join(" "), dir: "auto" }));
      return item;
    });
    const none = Object.assign(document.createElement("li"), { textContent: list.dataset.none });
    list.replaceChildren(...(words.length && !items.length ? [none] : items));
  });
  input.addEventListener("keydown", (event) => event.key === "Escape" && list.replaceChildren());
  input.form?.addEventListener("submit", (event) => {
    event.preventDefault();
    list.querySelector("a")?.click();
  });
})();
