// Names reach the page only as text nodes, so they are never read as markup.
const { reference, takes, sounds } = JSON.parse(document.getElementById("data").textContent);
const COLOURS = ["#0b5cad", "#b45309", "#15803d", "#9333ea", "#be123c", "#0e7490"];
const [WIDTH, LEFT, RIGHT, TOP, BOTTOM] = [960, 56, 16, 8, 24];
const MAX_ERROR_MS = 500;
const byId = (id) => document.getElementById(id);
const recordings = [reference, ...takes];
const cursors = [];
let current = reference;

function add(parent, tag, attributes = {}, text = "") {
  const isDrawn = tag === "svg" || parent instanceof SVGElement;
  const node = isDrawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(text);
  return parent.appendChild(node);
}

function clock(seconds, decimals = 1) {
  const rounded = Number(seconds.toFixed(decimals));
  return `${Math.floor(rounded / 60)}:${(rounded % 60).toFixed(decimals).padStart(decimals ? 4 : 2, "0")}`;
}

// The map

function interpolate(x, xs, ys) {
  const next = xs.findIndex((each) => each > x);
  if (next < 1) return ys.at(next);
  return ys[next - 1] + ((x - xs[next - 1]) / (xs[next] - xs[next - 1])) * (ys[next] - ys[next - 1]);
}

function toReference(recording, time) {
  if (recording === reference) return time;
  const passage = recording.passages.findLast(({ live }) => live[0] <= time) ?? recording.passages[0];
  return interpolate(time, passage.live, passage.reference);
}

// Of a repeat, this takes the playing nearest to where the take was left. For a cut, the next place.
function fromReference(recording, place) {
  if (recording === reference) return { time: place, isPlayed: true };
  const playings = recording.passages
    .filter((each) => each.reference[0] - 0.5 <= place && place <= each.reference.at(-1) + 0.05)
    .map((each) => interpolate(place, each.reference, each.live));
  const distance = (time) => Math.abs(time - recording.audio.currentTime);
  if (playings.length) return { time: playings.sort((a, b) => distance(a) - distance(b))[0], isPlayed: true };
  const later = recording.passages.filter((each) => each.reference[0] > place);
  later.sort((a, b) => a.reference[0] - b.reference[0]);
  return { time: later[0]?.live[0] ?? recording.duration, isPlayed: false };
}

// The player

function go(recording, time, notice = "") {
  const wasPlaying = !current.audio.paused;
  current.audio.pause();
  current = recording;
  current.audio.currentTime = time;
  if (wasPlaying) current.audio.play().catch(() => {}); // A quick second switch interrupts it.
  byId("notice").textContent = notice;
}

function switchTo(recording, place = toReference(current, current.audio.currentTime)) {
  const { time, isPlayed } = fromReference(recording, place);
  go(recording, time, isPlayed ? "" : "This take does not play that passage.");
}

function playOrPause() {
  current.audio.paused ? current.audio.play() : current.audio.pause();
}

function refresh() {
  const time = current.audio.currentTime, place = toReference(current, time);
  byId("play").textContent = current.audio.paused ? "Play" : "Pause";
  byId("clock").textContent = clock(time) + (current === reference ? "" : `, at ${clock(place)} of the reference`);
  for (const each of recordings) each.button.ariaPressed = each === current;
  for (const { recording, move } of cursors) move(recording === current ? time : fromReference(recording, place).time);
  requestAnimationFrame(refresh);
}

// The charts. Each has one recording's time along the bottom.

function ticks(low, high, steps, most) {
  const step = steps.find((each) => (high - low) / each <= most) ?? steps.at(-1);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => (first + n) * step);
}

function chart(title, recording, height, [low, high], isTime = false) {
  add(byId("main"), "h3", {}, title);
  const svg = add(byId("main"), "svg", { viewBox: `0 0 ${WIDTH} ${height}`, role: "img", "aria-label": title });
  const span = WIDTH - LEFT - RIGHT, floor = height - BOTTOM;
  const x = (time) => LEFT + (time / recording.duration) * span;
  const y = (value) => floor - ((Math.min(Math.max(value, low), high) - low) / (high - low)) * (floor - TOP);
  const timeSteps = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600];
  for (const time of ticks(0, recording.duration, timeSteps, 12)) {
    add(svg, "path", { d: `M${x(time)} ${TOP}V${floor}`, stroke: "#e6eaef" });
    add(svg, "text", { x: x(time), y: height - 8, "text-anchor": "middle" }, clock(time, 0));
  }
  for (const value of ticks(low, high, isTime ? timeSteps : [0.25, 0.5, 1, 250, 500], (floor - TOP) / 24)) {
    add(svg, "path", { d: `M${LEFT} ${y(value)}h${span}`, stroke: "#e6eaef" });
    add(svg, "text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }, isTime ? clock(value, 0) : value);
  }
  const cursor = add(svg, "path", { d: `M0 ${TOP}V${floor}`, stroke: "#1f2328" });
  cursors.push({ recording, move: (time) => cursor.setAttribute("transform", `translate(${x(time)})`) });
  svg.onclick = ({ offsetX }) => {
    const share = ((offsetX / svg.clientWidth) * WIDTH - LEFT) / span;
    go(recording, Math.min(Math.max(share, 0), 1) * recording.duration);
  };
  // A line breaks at a missing value, and where its times go back or leap.
  return function line(times, values, stroke, { width = 1.5, maxStep = Infinity } = {}) {
    const joins = (n) => n && values[n - 1] !== null && Math.abs(times[n] - times[n - 1]) < maxStep;
    const points = values.map((value, n) => (value === null ? "" : `${joins(n) ? "L" : "M"}${x(times[n]).toFixed(1)} ${y(value).toFixed(1)}`));
    add(svg, "path", { d: points.join(""), stroke, "stroke-width": width });
  };
}

function addTimeButton(parent, take, time, text = clock(time)) {
  add(parent, "button", { class: "at" }, text).onclick = () => go(take, time);
}

function showTempi() {
  const tempi = takes.flatMap((take) => take.tempo).filter(Boolean).sort((a, b) => a - b);
  const top = Math.max(1.5, 1.25 * (tempi[Math.floor(0.97 * tempi.length)] ?? 1));
  const line = chart("Tempo along the reference (above 1, the take is faster)", reference, 170, [0, top]);
  for (const take of takes) line(take.place, take.tempo, take.colour, { maxStep: 1 + take.duration / 300 });
}

function showTake(take) {
  add(byId("main"), "h2", { style: `color: ${take.colour}` }, take.name);
  add(byId("main"), "p", {}, `${clock(take.duration)} long; ${take.pitch}`);
  const legend = take.log ? " (grey: what the follower said live)" : "";
  const path = chart(`Place in the reference${legend}`, take, 300, [0, reference.duration], true);
  if (take.log) path(take.time, take.log.place, "#b6bec8", { width: 4 });
  for (const each of take.passages) path(each.live, each.reference, take.colour);
  chart("Confidence", take, 90, [0, 1])(take.time, take.confidence, take.colour);
  if (take.log) {
    const title = `Live position minus the refined one, in ms (${take.log.summary})`;
    chart(title, take, 140, [-MAX_ERROR_MS, MAX_ERROR_MS])(take.time, take.log.ahead, "#59636e");
  }
  add(byId("main"), "h3", {}, "Worth checking by ear");
  const doubts = add(byId("main"), "p", {}, take.doubts.length ? "" : "Nothing.");
  for (const [start, end] of take.doubts) addTimeButton(doubts, take, start, `${clock(start)} to ${clock(end)}`);
  add(byId("main"), "h3", {}, "Parts");
  const table = add(byId("main"), "table");
  for (const [time, kind, text] of take.parts) {
    const row = add(table, "tr", { class: kind });
    addTimeButton(add(row, "td"), take, time);
    add(row, "td", {}, kind);
    add(row, "td", {}, text);
  }
}

recordings.forEach((recording, n) => {
  const text = atob(sounds[n]), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const src = URL.createObjectURL(new Blob([bytes], { type: "audio/ogg" }));
  recording.audio = add(document.body, "audio", { src, preload: "auto" });
  recording.audio.onerror = () => (byId("notice").textContent = "This browser cannot play Opus sound.");
  recording.colour = n ? COLOURS[(n - 1) % COLOURS.length] : "#59636e";
  recording.button = add(byId("recordings"), "button", { style: `--colour: ${recording.colour}` }, `${n + 1}  ${recording.name}`);
  recording.button.onclick = () => recording === current || switchTo(recording);
  byId("recordings").append(" ");
});
byId("title").textContent = document.title = `Takes of ${reference.name}`;
byId("play").onclick = playOrPause;
document.onkeydown = (event) => {
  if (event.key === " ") {
    event.preventDefault();
    document.activeElement.blur();
    playOrPause();
  }
  recordings[Number(event.key) - 1]?.button.click();
};
showTempi();
takes.forEach(showTake);
refresh();
