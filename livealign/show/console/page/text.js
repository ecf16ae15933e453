// The audience's text: in one language or several, each on two lines at most.
import { byId, make } from "./dom.js";
import { connect } from "./link.js";
import { choose, numberOption, options } from "./screen.js";

/** @import { Piece, Status } from "./types" */

const FADE_MS = 1000 * Math.max(numberOption("fade", 0.2), 0);
const SIZE_VW = Math.max(numberOption("size", 6), 1);
const LINE_HEIGHT = 1.25; // As in screen.css.

const layer = byId("surtitle");
let shown = "[]";

/** A piece that lacks a language shows its own text. @param {Status} status */
function textsOf({ text, translations }) {
  const codes = (options.get("lang") ?? "").toLowerCase().split(",");
  const texts = codes.map((code) =>
    Object.hasOwn(translations, code) ? [code, translations[code]] : ["", text],
  );
  return texts.filter(([, words], n) => words && texts.findIndex((x) => x[1] === words) === n);
}

/** @param {string[][]} texts A language and its words, for each. */
function showTexts(texts) {
  if (JSON.stringify(texts) === shown) return;
  shown = JSON.stringify(texts);
  // One goes before the next comes, since two texts on top of each other cannot be read.
  const wasEmpty = !layer.childElementCount;
  const old = make("div", { className: "layer", ariaHidden: "true" });
  old.append(...layer.children);
  document.body.append(old);
  const opacity = [getComputedStyle(layer).opacity, 0].map(Number);
  const duration = texts.length && !wasEmpty ? FADE_MS / 2 : FADE_MS;
  old.animate({ opacity }, { duration, fill: "forwards" }).onfinish = () => old.remove();
  layer.append(
    ...texts.map(([lang, textContent]) => make("p", { lang, textContent, dir: "auto" })),
  );
  fit();
  for (const each of layer.getAnimations()) each.cancel();
  layer.animate({ opacity: [0, 1] }, { duration, delay: FADE_MS - duration, fill: "backwards" });
}

/** Shrink each text until it takes two lines, or as many as it was written with. */
function fit() {
  const paragraphs = layer.querySelectorAll("p");
  for (const each of paragraphs) {
    const lines = Math.max((each.textContent ?? "").split("\n").length, 2);
    const highest = (0.8 * innerHeight) / (paragraphs.length * lines * LINE_HEIGHT);
    let pixels = Math.min((SIZE_VW * innerWidth) / 100, highest);
    do {
      each.style.fontSize = `${pixels}px`;
      if (each.clientHeight < (lines + 0.5) * pixels * LINE_HEIGHT) break;
      pixels *= 0.93;
    } while (pixels > 14);
  }
}

/** @param {string} code */
function nameOf(code) {
  try {
    return new Intl.DisplayNames(code, { type: "language" }).of(code) ?? code;
  } catch {
    return code;
  }
}

/** @param {Piece} piece */
function showChoices(piece) {
  const chosen = (options.get("lang") ?? "").split(",");
  const buttons = piece.languages.map((code) =>
    make("button", {
      textContent: nameOf(code),
      ariaPressed: String(chosen.includes(code)),
      onclick() {
        choose("lang", options.get("lang") === code ? "" : code);
        showChoices(piece);
      },
    }),
  );
  byId("choices").replaceChildren(...buttons);
}

addEventListener("resize", fit);
connect({
  onPiece: showChoices,
  onStatus: (status) => showTexts(textsOf(status)),
  onLoss: () => showTexts([]),
});
