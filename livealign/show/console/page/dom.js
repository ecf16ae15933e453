// Users' text reaches a page only as text nodes, or on a canvas, so it is never read as markup.

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} kind
 */
export function typed(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`The page has no #${id}.`);
  return found;
}

/** @param {string} id */
export const byId = (id) => typed(id, HTMLElement);

/** @param {string} id @param {string} text */
export function show(id, text) {
  const element = byId(id);
  if (element.textContent !== text) element.textContent = text;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} [properties]
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

/** @param {number} value @param {number} low @param {number} high */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** @param {number} seconds */
export function clock(seconds, decimals = 1) {
  const unit = 10 ** decimals;
  const steps = Math.round(Math.max(seconds, 0) * unit);
  const minutes = Math.floor(steps / unit / 60);
  const rest = ((steps % (60 * unit)) / unit).toFixed(decimals);
  const hours = Math.floor(minutes / 60);
  const lead = hours ? `${hours}:${String(minutes % 60).padStart(2, "0")}` : minutes;
  return `${lead}:${rest.padStart(decimals ? 3 + decimals : 2, "0")}`;
}

/** Clear a canvas, and return a pen that counts in CSS pixels. @param {HTMLCanvasElement} canvas */
export function freshPen(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const [wide, high] = [width, height].map((each) => Math.round(each * devicePixelRatio));
  if (canvas.width !== wide || canvas.height !== high) {
    Object.assign(canvas, { width: wide, height: high });
  }
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  return { pen, width, height };
}

/** @param {KeyboardEvent} event */
export const isTyping = ({ target }) =>
  target instanceof HTMLElement && target.matches("textarea, input:not([type=checkbox])");

/**
 * Call `press` for keys that are not typed into a field. It returns whether it took the key.
 * @param {(event: KeyboardEvent) => boolean} press
 */
export function onKeys(press) {
  addEventListener("keydown", (event) => {
    if (!isTyping(event) && press(event)) event.preventDefault();
  });
  // A button that was clicked gives up the focus, so that Enter does not press it again.
  addEventListener("click", ({ detail, target }) => {
    if (detail && target instanceof Element) target.closest("button")?.blur();
  });
  // Or the space bar would also press a button that Tab has reached.
  addEventListener("keyup", (event) => {
    if (event.key === " " && !isTyping(event)) event.preventDefault();
  });
}
