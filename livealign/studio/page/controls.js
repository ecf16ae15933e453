// The buttons, the keys and the pointer, and the loop that keeps the page up to date.
const ZOOM_STEP = 2, PAN_SHARE = 0.25, NUDGE_SECONDS = 0.01;
const GRAB_PIXELS = 6, DRAG_PIXELS = 3;
const WHEEL_PIXELS = 250, LINE_PIXELS = 30; // To double the scale, and in a wheel's "line".

function shareAcross(element, { clientX }) {
  const { left, width } = element.getBoundingClientRect();
  return (clientX - left) / width;
}

function anchorUnder(lane, event) {
  const pixels = (anchor) => Math.abs(lane.shareOf(anchor[lane.side]) - shareAcross(lane.element, event)) * lane.element.clientWidth;
  return leastBy(view.map.anchors.filter((anchor) => pixels(anchor) <= GRAB_PIXELS), pixels);
}

// A press on an anchor drags it. Elsewhere, a drag moves the view and a click moves the cursor.
function watchPointer(lane) {
  const { element } = lane;
  let press = null;
  element.onpointerdown = (event) => {
    if (event.button) return;
    element.setPointerCapture(event.pointerId);
    press = { x: event.clientX, anchor: anchorUnder(lane, event), isDrag: false };
    if (press.anchor) holdAnchor(press.anchor);
  };
  element.onpointermove = (event) => {
    if (!press) {
      element.style.cursor = anchorUnder(lane, event) ? "ew-resize" : "";
      return;
    }
    if (!press.isDrag && Math.abs(event.clientX - press.x) < DRAG_PIXELS) return;
    if (!press.isDrag && press.anchor) rememberAnchors();
    if (press.anchor) moveAnchor(press.anchor, lane, lane.timeAt(clamp(shareAcross(element, event), 0, 1)));
    else pan(lane, (press.x - event.clientX) / element.clientWidth);
    Object.assign(press, { x: event.clientX, isDrag: true });
  };
  element.onpointerup = (event) => {
    if (press?.anchor) player.lane = lane;
    else if (press && !press.isDrag) {
      if (lane === referenceLane) view.isLinked = false; // The take's cursor waits for its anchor.
      go(lane, lane.timeAt(shareAcross(element, event)));
    }
    press = null;
  };
  element.onpointercancel = () => (press = null);
}

function watchWheel(element, lane) {
  const turn = (event) => {
    event.preventDefault();
    const [across, down] = [event.deltaX, event.deltaY].map((delta) => delta * (event.deltaMode ? LINE_PIXELS : 1));
    if (event.shiftKey || Math.abs(across) > Math.abs(down)) pan(lane, (across || down) / element.clientWidth);
    else zoom(2 ** (down / WHEEL_PIXELS), lane, lane.timeAt(shareAcross(element, event)));
  };
  element.addEventListener("wheel", turn, { passive: false });
}

function watchOverview() {
  const element = byId("overview");
  const move = (event) => {
    takeLane.place(shareAcross(element, event) * takeLane.recording.duration, 0.5);
    afterMoving(takeLane);
  };
  element.onpointerdown = (event) => {
    element.setPointerCapture(event.pointerId);
    move(event);
  };
  element.onpointermove = (event) => element.hasPointerCapture(event.pointerId) && move(event);
}

function setLinked(isLinked) {
  view.isLinked = isLinked;
  if (isLinked && player.lane.cursor !== null) setCursor(player.lane, player.lane.cursor);
  if (isLinked) revealCursors();
  alignLanes();
}

function nudge(seconds) {
  if (player.lane.cursor !== null) go(player.lane, player.lane.cursor + seconds);
}

const panBy = (share) => pan(view.isLinked ? takeLane : player.lane, share);

const ACTIONS = {
  play: () => (isPlaying() ? pause() : play()),
  earlier: () => panBy(-PAN_SHARE),
  later: () => panBy(PAN_SHARE),
  "zoom-in": () => zoom(1 / ZOOM_STEP),
  "zoom-out": () => zoom(ZOOM_STEP),
  "zoom-all": () => zoom(Infinity),
  compare: hearBothCursors,
  "add-anchor": addAnchor,
  save: saveAnchors,
  undo: undoAnchors,
};

const KEYS = {
  " ": ACTIONS.play,
  arrowleft: ({ shiftKey }) => (shiftKey ? nudge(-NUDGE_SECONDS) : ACTIONS.earlier()),
  arrowright: ({ shiftKey }) => (shiftKey ? nudge(NUDGE_SECONDS) : ACTIONS.later()),
  "+": ACTIONS["zoom-in"],
  "=": ACTIONS["zoom-in"],
  "-": ACTIONS["zoom-out"],
  0: ACTIONS["zoom-all"],
  c: hearBothCursors,
  a: addAnchor,
  n: () => chooseDoubt(doubtNumber + 1),
  p: () => chooseDoubt(doubtNumber - 1),
  delete: () => deleteAnchor(chosenAnchor),
  backspace: () => deleteAnchor(chosenAnchor),
};

function pressKey(event) {
  const key = event.key.toLowerCase(), isChord = event.ctrlKey || event.metaKey;
  // Other chords are the browser's: copying the command, for one.
  const action = isChord ? key === "z" && undoAnchors : !event.altKey && KEYS[key];
  if (!action) return;
  event.preventDefault();
  if (key === " " && document.activeElement instanceof HTMLElement) document.activeElement.blur(); // Or it would also press the last button.
  action(event);
}

function describeCursor() {
  const { lane } = player;
  if (lane.cursor === null) return "";
  const other = counterpart(lane, lane.cursor), name = lane === takeLane ? "reference" : "take";
  return `${clock(lane.cursor, 2)}, ${other === null ? `not in the ${name}` : `mapped to ${clock(other, 2)} of the ${name}`}`;
}

function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

function refresh() {
  followAudio();
  if (view.isStale) {
    view.isStale = false;
    drawDesk();
    charts.forEach(drawChart);
  }
  for (const lane of lanes) moveCursor(lane.element, lane);
  for (const { element, lane } of charts) moveCursor(element, lane);
  setText("play", isPlaying() ? "Pause" : "Play");
  setText("clock", describeCursor());
  inputById("linked").checked = view.isLinked;
  const heard = (player.excerpts[0] ?? player).lane === takeLane ? 1 + takes.indexOf(view.take) : 0;
  for (const [n, button] of [...byId("recordings").children].entries()) button.ariaPressed = String(n === heard);
  requestAnimationFrame(refresh);
}

[null, ...takes].forEach((take, n) => {
  const button = add(byId("recordings"), "button", { style: `--colour: ${take?.recording.colour ?? GREY}` }, take ? `${n + 1}  ${take.recording.name}` : "");
  KEYS[n + 1] = button.onclick = () => switchTo(take);
});
for (const [id, action] of Object.entries(ACTIONS)) byId(id).onclick = action;
byId("linked").oninput = () => setLinked(inputById("linked").checked);
lanes.forEach(watchPointer);
for (const id of ["cue-marks", "take", "links"]) watchWheel(byId(id), takeLane);
watchWheel(byId("reference"), referenceLane);
watchOverview();
document.onkeydown = pressKey;
window.onresize = () => (view.isStale = true);
window.onbeforeunload = (event) => {
  if (allMaps.some(isUnsaved)) event.preventDefault();
};

byId("title").textContent = document.title = title;
showMap(takes[0], takes[0].maps[0]);
setCursor(takeLane, view.map.start);
refresh();
