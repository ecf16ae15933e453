// The fields of the chosen cue.
import { byId, clock, make, typed } from "./dom.js";

/** @import { Draft } from "./draft.js" */

const TIME = /^(\d+:){0,2}\d+([.,]\d*)?$/;
const NUMBER = /^([A-Za-z]{0,3}\d{1,6}(\.\d{1,4}){0,2}[A-Za-z]?)?$/;

const [start, end, number, manual] = ["start", "end", "number", "manual"].map((id) =>
  typed(id, HTMLInputElement),
);

/** @param {string} text */
function secondsOf(text) {
  if (!TIME.test(text.trim())) throw new Error(`Cannot read "${text}" as a time. Write 1:23.5.`);
  const parts = text.replace(",", ".").split(":");
  return parts.reduce((sum, part) => 60 * sum + Number(part), 0);
}

/**
 * Return a function that brings the fields up to date.
 * @param {Draft} draft
 * @param {(action: () => void) => void} attempt It shows what goes wrong.
 */
export function inspect(draft, attempt) {
  const main = draft.file.main_language;
  const others = Object.keys(draft.file.cues[0]?.translations ?? {}).filter((x) => x !== main);
  const texts = [main, ...others].map((code, n) => {
    const field = make("textarea", { id: n ? `text-${code}` : "label", dir: "auto" });
    field.oninput = () => {
      const translations = { ...draft.chosen?.translations, ...(code && { [code]: field.value }) };
      const label = n ? {} : { label: field.value };
      draft.change({ translations, ...label }, `${field.id} ${draft.chosenId}`);
    };
    const label = make("label", { textContent: code ? `Text (${code})` : "Text" });
    label.append(field);
    return { code, field, label };
  });
  byId("texts").replaceChildren(...texts.map(({ label }) => label));

  /** @param {HTMLInputElement} field @param {(text: string) => void} take */
  function onEntry(field, take) {
    field.onchange = () => attempt(() => take(field.value.trim()));
  }
  onEntry(start, (text) => draft.move(secondsOf(text)));
  onEntry(end, (text) => {
    const time = draft.chosen?.time ?? 0;
    if (text && secondsOf(text) < time) throw new Error("The end must come after the time.");
    draft.change({ end: text ? secondsOf(text) : time });
  });
  onEntry(number, (text) => {
    if (!NUMBER.test(text)) throw new Error(`"${text}" is no cue number. Write one such as 12.5.`);
    draft.change({ number: text });
  });
  manual.onchange = () => draft.change({ manual: manual.checked });
  byId("inspector").onkeydown = (event) => {
    const isDone = event.key === "Escape" || (event.key === "Enter" && !event.shiftKey);
    if (isDone && !event.isComposing && !(event.target instanceof HTMLButtonElement)) {
      event.preventDefault();
      event.stopPropagation();
      if (event.target instanceof HTMLElement) event.target.blur();
    }
  };

  let shownId = -1;
  return () => {
    const { chosen: cue, file } = draft;
    /** @param {HTMLInputElement | HTMLTextAreaElement} field @param {string} value @param {boolean} canHold */
    function put(field, value, canHold) {
      if (field !== document.activeElement || shownId !== draft.chosenId) field.value = value;
      field.disabled = !canHold;
      field.title = canHold ? "" : "This kind of file has no place for it.";
    }
    typed("inspector", HTMLFieldSetElement).disabled = !cue || !draft.isEditable;
    texts.forEach(({ code, field }, n) => {
      put(field, (n ? cue?.translations[code] : cue?.label) ?? "", file.fields.includes("text"));
    });
    put(start, cue ? clock(cue.time, 3) : "", true);
    put(end, cue && cue.end > cue.time ? clock(cue.end, 3) : "", file.fields.includes("end"));
    put(number, cue?.number ?? "", file.fields.includes("number"));
    put(manual, "on", file.fields.includes("manual"));
    manual.checked = cue?.manual ?? false;
    shownId = draft.chosenId;
  };
}
