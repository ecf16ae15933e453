// What the audience's screens share: options in the address, full screen, and hidden choices.

const CHOICES_MS = 3000;

export const options = new URLSearchParams(location.search);

/** @param {string} name @param {number} usual */
export function numberOption(name, usual) {
  const value = Number.parseFloat(options.get(name) ?? "");
  return Number.isFinite(value) ? value : usual;
}

/** Keep a choice in the address, so that it outlasts a reload. @param {string} name @param {string} value */
export function choose(name, value) {
  if (value) options.set(name, value);
  else options.delete(name);
  history.replaceState(null, "", `?${options}`);
}

let timer = 0;
for (const kind of ["pointermove", "pointerdown"]) {
  addEventListener(kind, () => {
    document.body.classList.add("touched");
    clearTimeout(timer);
    timer = setTimeout(() => document.body.classList.remove("touched"), CHOICES_MS);
  });
}
addEventListener("click", ({ target }) => {
  if (target instanceof HTMLButtonElement) return;
  // A phone or a frame may refuse either.
  document.documentElement.requestFullscreen?.().catch(() => {});
  navigator.wakeLock?.request().catch(() => {});
});
