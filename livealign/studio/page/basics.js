// The data, and what every other file uses. Users' text reaches the page only as text nodes, or on
// a canvas, so it is never read as markup.
const byId = (id) => document.getElementById(id);
const inputById = (id) => /** @type {HTMLInputElement} */ (byId(id));
const { title, recordings, takes, sounds } = JSON.parse(byId("data").textContent);
byId("data").remove(); // A night's is hundreds of megabytes.

const TAKE_COLOURS = ["#0b5cad", "#b45309", "#15803d", "#9333ea", "#be123c", "#0e7490"];
const [INK, GREY, FAINT, RED, GREEN, AMBER, ANCHOR] = ["#1f2328", "#59636e", "#d1d9e0", "#b3261e", "#15803d", "#ffe49a", "#c2188b"];

for (const recording of recordings) recording.colour = GREY;
takes.forEach((take, n) => {
  take.recording = recordings[take.recording];
  take.recording.colour = TAKE_COLOURS[n % TAKE_COLOURS.length];
  for (const map of take.maps) map.reference = recordings[map.reference];
});

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const leastBy = (items, measure) => items.reduce((best, each) => (measure(each) < measure(best) ? each : best), items[0]) ?? null;

function add(parent, tag, attributes = {}, text = "") {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(text);
  return parent.appendChild(node);
}

function say(text = "") {
  byId("notice").textContent = text;
}

function clock(seconds, decimals = 1) {
  const rounded = Number(seconds.toFixed(decimals)), minutes = Math.floor(rounded / 60);
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  return minutes < 60 ? `${minutes}:${rest}` : `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}:${rest}`;
}

function fromBase64(text) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(text);
  const binary = atob(text), bytes = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes;
}
