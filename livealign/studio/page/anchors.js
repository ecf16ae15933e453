// Anchors: a moment of the take and one of the reference that the editor says go together.
const MIN_GAP_MS = 100; // In the take, as `livealign align` demands.
const END_SECONDS = 0.002; // Rounding must not put one past the end.

let chosenAnchor = null;

const allMaps = takes.flatMap((take) => take.maps);
for (const map of allMaps) {
  map.anchors = map.anchors.map(([reference, take]) => ({ take, reference }));
  map.history = [];
  map.savedText = anchorsText(map);
}

function anchorsText(map) {
  const rows = map.anchors.map((each) => `${each.take.toFixed(3)},${each.reference.toFixed(3)}\n`);
  return `live_time,reference_time\n${rows.join("")}`;
}

const isUnsaved = (map) => map.anchors.length > 0 && anchorsText(map) !== map.savedText;
const anchorTime = (lane, time) => Math.round(1000 * clamp(time, 0, lane.recording.duration - END_SECONDS)) / 1000;

function isCrowded(time, except = null) {
  return view.map.anchors.some((each) => each !== except && Math.round(1000 * Math.abs(each.take - time)) < MIN_GAP_MS);
}

function rememberAnchors() {
  view.map.history.push(structuredClone(view.map.anchors));
}

function chooseAnchor(anchor) {
  chosenAnchor = anchor;
  view.map.anchors.sort((a, b) => a.take - b.take);
  view.isStale = true;
  listAnchors();
}

function addAnchor() {
  const unplaced = lanes.find((lane) => lane.cursor === null);
  if (unplaced) return say(`Click the same moment in ${unplaced.recording.name} first.`);
  const anchor = { take: anchorTime(takeLane, takeLane.cursor), reference: anchorTime(referenceLane, referenceLane.cursor) };
  if (isCrowded(anchor.take)) return say("Anchors must be 0.1 s apart in the take. Drag or delete the one that is here.");
  say();
  rememberAnchors();
  view.map.anchors.push(anchor);
  chooseAnchor(anchor);
}

function moveAnchor(anchor, lane, time) {
  const moved = anchorTime(lane, time);
  if (lane === takeLane && isCrowded(moved, anchor)) return say("Anchors must be 0.1 s apart in the take.");
  say();
  anchor[lane.side] = moved;
  holdAnchor(anchor);
}

// Choose it, and put the cursors on its ends so that it can be checked by ear.
function holdAnchor(anchor) {
  pause();
  view.isLinked = false;
  for (const lane of lanes) lane.cursor = anchor[lane.side];
  chooseAnchor(anchor);
}

function deleteAnchor(anchor) {
  if (!view.map.anchors.includes(anchor)) return say("Click an anchor to choose it first.");
  rememberAnchors();
  view.map.anchors = view.map.anchors.filter((each) => each !== anchor);
  chooseAnchor(null);
}

function undoAnchors() {
  view.map.anchors = view.map.history.pop() ?? view.map.anchors;
  chooseAnchor(null);
}

function saveAnchors() {
  const map = view.map;
  map.savedText = anchorsText(map);
  const href = URL.createObjectURL(new Blob([map.savedText], { type: "text/csv" }));
  const link = add(document.body, "a", { href, download: map.anchors_file.split(/[\\/]/).at(-1) });
  link.click();
  link.remove();
  listAnchors();
}
