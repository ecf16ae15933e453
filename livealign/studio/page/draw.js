// The desk's pictures: the overview, the cues' marks, the waveforms and the lines between them.
const PEAKS_PER_SECOND = 250, PEAK_GROUP = 64;
const MAX_GAIN = 10; // A quiet passage fills its lane, but silence stays flat.
const RULER_PIXELS = 16;
const ON_TIME_SECONDS = 0.1;
const TIME_STEPS = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600];

// A cleared canvas, measured in the page's pixels, with times from `start` to `end` across it.
class Sheet {
  constructor(element, { start, end }) {
    const canvas = element.querySelector("canvas");
    this.start = start;
    this.end = end;
    this.width = element.clientWidth;
    this.height = element.clientHeight;
    canvas.width = this.width * devicePixelRatio;
    canvas.height = this.height * devicePixelRatio;
    this.pen = canvas.getContext("2d");
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    this.pen.font = "11px system-ui, sans-serif";
    this.pen.lineJoin = "round";
  }

  x(time) { return ((time - this.start) / (this.end - this.start)) * this.width; }

  band(start, end, colour, top = 0, height = this.height) {
    if (end < this.start || start > this.end) return;
    const left = Math.max(this.x(start), 0), right = Math.min(this.x(end), this.width);
    this.pen.fillStyle = colour;
    this.pen.fillRect(left, top, Math.max(right - left, 1), height);
  }

  // It breaks at each null.
  line(points, colour, width = 1) {
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: width });
    this.pen.beginPath();
    for (const [n, point] of points.entries()) {
      if (point && points[n - 1]) this.pen.lineTo(...point);
      else if (point) this.pen.moveTo(...point);
    }
    this.pen.stroke();
  }

  text(text, x, y, colour = GREY) {
    this.pen.fillStyle = colour;
    this.pen.fillText(text, x, y);
  }

  ruler(labelY) {
    const { step, values } = ticks(this.start, this.end, TIME_STEPS, this.width / 80);
    for (const time of values) {
      this.line([[this.x(time), 0], [this.x(time), this.height]], "#1f232818");
      this.text(clock(time, step < 0.1 ? 2 : step < 1 ? 1 : 0), this.x(time) + 3, labelY);
    }
  }
}

function ticks(low, high, steps, most) {
  const step = steps.find((each) => (high - low) / each <= most) ?? steps.at(-1), first = Math.ceil(low / step);
  return { step, values: Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => (first + n) * step) };
}

function highest(values, first, stop) {
  let most = 0;
  for (let n = first; n < stop && n < values.length; n++) most = Math.max(most, values[n]);
  return most;
}

// The highest sample in each column of pixels. A wide view reads groups of peaks, to stay quick.
function waveform(recording, { start, end, width }) {
  if (!recording.fine) {
    const fine = fromBase64(recording.peaks);
    recording.fine = fine;
    recording.coarse = Uint8Array.from({ length: Math.ceil(fine.length / PEAK_GROUP) }, (_, n) => highest(fine, n * PEAK_GROUP, (n + 1) * PEAK_GROUP));
  }
  const seconds = (end - start) / width, isWide = seconds * PEAKS_PER_SECOND > 2 * PEAK_GROUP;
  const peaks = isWide ? recording.coarse : recording.fine, rate = PEAKS_PER_SECOND / (isWide ? PEAK_GROUP : 1);
  return Array.from({ length: width }, (_, x) => {
    const first = Math.floor((start + x * seconds) * rate), stop = Math.floor((start + (x + 1) * seconds) * rate);
    return (highest(peaks, first, Math.max(stop, first + 1)) / 255) ** 2;
  });
}

function drawLane(lane) {
  const sheet = new Sheet(lane.element, lane), { pen, width } = sheet, isTake = lane === takeLane;
  const height = sheet.height - RULER_PIXELS, top = isTake ? RULER_PIXELS : 0;
  const maps = isTake ? view.take.maps : [view.map];
  sheet.band(lane.start, lane.end, "#dfe3e8", top, height); // What stays grey has no counterpart.
  for (const stretch of maps.flatMap((map) => map.stretches)) {
    const times = isTake ? stretch.live : stretch.reference;
    sheet.band(times[0], times.at(-1), "#fbfcfe", top, height);
  }
  if (isTake) for (const [start, end] of maps.flatMap((map) => map.doubts)) sheet.band(start, end, AMBER, top, height);
  sheet.ruler(isTake ? 11 : sheet.height - 4);
  const peaks = waveform(lane.recording, sheet), scale = (height - 6) / Math.max(...peaks, 1 / MAX_GAIN);
  pen.fillStyle = `${lane.recording.colour}b0`;
  for (const [x, peak] of peaks.entries()) pen.fillRect(x, top + (height - peak * scale - 1) / 2, 1, peak * scale + 1);
  for (const anchor of view.map.anchors) {
    const x = lane.shareOf(anchor[lane.side]) * width, isChosen = anchor === chosenAnchor;
    sheet.line([[x, top], [x, top + height]], ANCHOR, isChosen ? 3 : 1.5);
    pen.fillStyle = ANCHOR;
    pen.fillRect(x - 5, isTake ? top + height - 10 : 0, 10, 10);
  }
}

function drawLinks() {
  const sheet = new Sheet(byId("links"), takeLane);
  const link = (time, place) => [[sheet.x(time), 0], [referenceLane.shareOf(place) * sheet.width, sheet.height]];
  for (const time of ticks(takeLane.start, takeLane.end, TIME_STEPS, sheet.width / 16).values) {
    const place = toReference(view.map, time);
    if (referenceLane.shows(place)) sheet.line(link(time, place), "#aab3bd");
  }
  for (const each of view.map.anchors) {
    if (takeLane.shows(each.take) || referenceLane.shows(each.reference)) sheet.line(link(each.take, each.reference), ANCHOR, each === chosenAnchor ? 3 : 1.5);
  }
}

const isOnTime = (cue) => cue.outcome === "timed" && Math.abs(cue.time - cue.due) <= ON_TIME_SECONDS;

function verdict(cue) {
  const late = cue.time - cue.due, size = Math.abs(late) < 1 ? `${Math.round(1000 * Math.abs(late))} ms` : `${Math.abs(late).toFixed(2)} s`;
  return { timed: `${size} ${late < 0 ? "early" : "late"}`, unplaced: "fired", skipped: "skipped", missed: "never fired" }[cue.outcome];
}

// A triangle where each cue fired, with a bar to where it was due. A cross for one that did not fire.
function drawCues() {
  const sheet = new Sheet(byId("cue-marks"), takeLane), y = sheet.height - 7;
  const taken = [];
  sheet.pen.globalCompositeOperation = "destination-over";
  // In a crowd, the cues that went wrong lie on top and have the first claim to a label.
  for (const cue of view.take.cues.toSorted((a, b) => Number(isOnTime(a)) - Number(isOnTime(b)))) {
    const x = sheet.x(cue.time ?? cue.due), colour = isOnTime(cue) ? GREEN : RED;
    if (cue.outcome === "timed") sheet.line([[x, y], [sheet.x(cue.due), y], [sheet.x(cue.due), y + 7]], colour, 2);
    if (x < -5 || x > sheet.width + 5) continue;
    const triangle = [[x, y + 5], [x - 4, y - 4], [x + 4, y - 4], [x, y + 5]];
    const cross = [[x - 4, y - 4], [x + 4, y + 4], null, [x + 4, y - 4], [x - 4, y + 4]];
    sheet.line(["skipped", "missed"].includes(cue.outcome) ? cross : triangle, colour, 2);
    const label = `${cue.label.slice(0, 24) || cue.number}: ${cue.outcome === "unplaced" ? "no place" : verdict(cue)}`;
    if (taken.some(([left, right]) => left <= x && x < right)) continue;
    const end = x + sheet.pen.measureText(label).width + 10;
    if (taken.some(([left]) => x < left && left < end)) continue;
    sheet.text(label, x - 4, 13, colour);
    taken.push([x, end]);
  }
}

function drawOverview() {
  const { duration, colour } = view.take.recording, sheet = new Sheet(byId("overview"), { start: 0, end: duration });
  for (const map of view.take.maps) {
    for (const { live } of map.stretches) sheet.band(live[0], live.at(-1), colour + (map === view.map ? "58" : "28"));
    for (const [start, end] of map.doubts) sheet.band(start, end, "#f0b000", sheet.height - 7, 7);
    for (const { take } of map.anchors) sheet.band(take, take, ANCHOR);
    const room = sheet.x(map.end) - sheet.x(map.start) - 6;
    const name = [map.name, map.name.split(".")[0]].find((each) => sheet.pen.measureText(each).width < room);
    sheet.text(name ?? "", sheet.x(map.start) + 4, 15, INK);
  }
  Object.assign(byId("window").style, { left: `${(100 * takeLane.start) / duration}%`, width: `${(100 * takeLane.span) / duration}%` });
}

function drawDesk() {
  drawOverview();
  if (view.take.cues) drawCues();
  lanes.forEach(drawLane);
  drawLinks();
}

function moveCursor(element, lane) {
  const excerpt = player.excerpts[0], cursor = element.querySelector(".cursor");
  const time = excerpt?.lane === lane && player.audio ? player.audio.currentTime : lane.cursor;
  cursor.hidden = !lane.shows(time);
  cursor.style.left = `${100 * lane.shareOf(time)}%`;
  cursor.classList.toggle("heard", lane === (excerpt ?? player).lane);
}
