// What is on show: a take, one of its maps, and a lane for each of the two recordings.
const MIN_SPAN_SECONDS = 0.25;

class Lane {
  recording = null;
  start = 0;
  span = 1;
  cursor = null; // Seconds. Null while the other lane's cursor has no counterpart here.

  constructor(id) {
    this.element = byId(id);
    this.side = id; // An anchor's key for its time in this lane.
  }

  get end() { return this.start + this.span; }
  get other() { return this === takeLane ? referenceLane : takeLane; }
  shareOf(time) { return (time - this.start) / this.span; }
  timeAt(share) { return this.start + share * this.span; }
  shows(time) { return time !== null && this.start <= time && time <= this.end; }
  // What stays in its place while the scale changes.
  get focus() { return this.shows(this.cursor) ? this.cursor : this.timeAt(0.5); }

  // Put a time at a share of the width.
  place(time, share) {
    this.span = Math.min(view.span, this.recording.duration);
    this.start = clamp(time - share * this.span, 0, this.recording.duration - this.span);
    Object.assign(this.element.dataset, { start: this.start, end: this.end });
    view.isStale = true;
  }
}

const takeLane = new Lane("take"), referenceLane = new Lane("reference"), lanes = [takeLane, referenceLane];
const view = {
  take: null,
  map: null,
  span: Infinity, // Seconds across, in both lanes, unless a recording is shorter.
  isLinked: true, // Whether the map moves one lane with the other. Mending a map needs them apart.
  isStale: true,
};

function showMap(take, map) {
  if (map === view.map) return;
  const changed = [[takeLane, take.recording], [referenceLane, map.reference]].filter(([lane, recording]) => lane.recording !== recording);
  if (changed.some(([lane]) => lane === player.lane)) pause();
  Object.assign(view, { take, map, isLinked: true, isStale: true });
  for (const [lane, recording] of changed) {
    Object.assign(lane, { recording, cursor: null });
    lane.element.querySelector(".name").textContent = recording.name;
    lane.place(lane.start, 0);
  }
  makeCharts();
  listMap();
}

function counterpart(lane, time) {
  return lane === takeLane ? toReference(view.map, time) : toTake(view.map, time, takeLane.cursor ?? takeLane.focus);
}

// Bring the reference under the moment of the take that is in focus.
function alignLanes() {
  if (!view.isLinked) return;
  const time = nearestMapped(view.map, takeLane.focus);
  if (takeLane.shows(time)) referenceLane.place(toReference(view.map, time), takeLane.shareOf(time));
}

function afterMoving(lane) {
  if (lane === referenceLane) view.isLinked = false;
  const map = mapAt(view.take, takeLane.focus, view.map);
  if (lane === takeLane && map !== view.map && !isPlaying()) {
    showMap(view.take, map);
    for (const each of lanes) each.cursor = null; // They were in another playing.
  }
  alignLanes();
}

function pan(lane, share) {
  lane.place(lane.timeAt(share), 0);
  afterMoving(lane);
}

function zoom(factor, lane = takeLane, time = lane.focus) {
  const longest = Math.max(...lanes.map((each) => each.recording.duration));
  const fixed = lanes.map((each) => (each === lane ? time : each.focus)), shares = lanes.map((each, n) => each.shareOf(fixed[n]));
  view.span = clamp(Math.min(view.span, longest) * factor, MIN_SPAN_SECONDS, longest);
  for (const [n, each] of lanes.entries()) each.place(fixed[n], shares[n]);
  // Zooming in on the reference draws the take along, since it is the take that leads.
  const other = view.isLinked && lane === referenceLane ? counterpart(lane, time) : null;
  if (other !== null) takeLane.place(other, lane.shareOf(time));
  else if (lane === takeLane) afterMoving(lane);
}

// Fill the view with a stretch of the take, and a little on either side.
function frame(start, end) {
  view.span = Math.max(1.3 * (end - start), end - start + 3);
  takeLane.place((start + end) / 2, 0.5);
  referenceLane.place(referenceLane.focus, 0.5);
  alignLanes();
}

function setCursor(lane, time) {
  lane.cursor = clamp(time, 0, lane.recording.duration);
  if (lane === takeLane) showMap(view.take, mapAt(view.take, lane.cursor, view.map));
  if (view.isLinked) lane.other.cursor = counterpart(lane, lane.cursor);
}

function revealCursors(share = 0.5) {
  for (const lane of view.isLinked ? lanes : [player.lane]) {
    if (lane.cursor !== null && !lane.shows(lane.cursor)) lane.place(lane.cursor, share);
  }
}
