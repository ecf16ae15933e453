// A piece's files, to and from the server.
import { clock, make } from "./dom.js";

/** @import { CueFile, Row } from "./types" */

/** @param {number} piece @param {string} what */
export const addressOf = (piece, what) => `/pieces/${piece}/${what}${location.search}`;

/** Fail with the server's own line. @param {number} piece @param {string} what @param {RequestInit} [how] */
export async function ask(piece, what, how) {
  const answer = await fetch(addressOf(piece, what), how).catch(() => {
    throw new Error("livealign does not answer. Try again when it is back.");
  });
  if (!answer.ok) throw new Error(await answer.text());
  return answer;
}

/** The way out when a file cannot be saved. @param {readonly Row[]} cues @param {CueFile} file */
export function download(cues, { name, main_language: main }) {
  const codes = Object.keys(cues[0]?.translations ?? {}).filter((code) => code !== main);
  const rows = cues.map(({ time, end, label, number, manual, translations }) => [
    clock(time, 3),
    end > time ? clock(end, 3) : "",
    label,
    number,
    manual ? "manual" : "",
    ...codes.map((code) => translations[code]),
  ]);
  const header = [
    "time",
    "end",
    main ? `text (${main})` : "label",
    "cue number",
    "manual",
    ...codes.map((x) => `text_${x}`),
  ];
  // The apostrophe keeps a spreadsheet from taking text for a formula. livealign takes it off.
  const quoted = (/** @type {string} */ cell) =>
    `"${cell.replace(/(^|[;\t\n])(?=['" \xa0]*[=+\-@])/g, "$1'").replaceAll('"', '""')}"`;
  const text = [header, ...rows].map((row) => `${row.map(quoted).join(",")}\n`).join("");
  const href = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv" }));
  make("a", { href, download: `${name.replace(/\.\w+$/, "")}.edited.csv` }).click();
}
