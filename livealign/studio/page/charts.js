// The charts of the map on show. Each has the times of one lane, and zooms with it.
const MAX_ERROR_MS = 500;
const VALUE_STEPS = [0.25, 0.5, 1, 250, 500];

let charts = [];

// `paint` is given a function that draws one curve.
function addChart(title, lane, height, range, paint, isTime = false) {
  add(byId("charts"), "h3", {}, title);
  const element = add(byId("charts"), "div", { class: "strip chart", style: `height: ${height}px` });
  add(element, "canvas", { role: "img", "aria-label": title });
  add(element, "div", { class: "cursor" });
  element.onclick = (event) => go(lane, lane.timeAt(shareAcross(element, event)));
  charts.push({ element, lane, range, paint, isTime });
}

function drawChart({ element, lane, range, paint, isTime }) {
  const sheet = new Sheet(element, lane), [low, high] = range(), floor = sheet.height - RULER_PIXELS, top = 12;
  // A value that is off the scale runs along its edge, but a place just leaves the view.
  const y = (value) => floor - (((isTime ? value : clamp(value, low, high)) - low) / (high - low)) * (floor - top);
  sheet.ruler(sheet.height - 4);
  const { step, values: levels } = ticks(low, high, isTime ? TIME_STEPS : VALUE_STEPS, (floor - top) / 20);
  for (const value of levels) {
    sheet.line([[0, y(value)], [sheet.width, y(value)]], "#1f232818");
    sheet.text(isTime ? clock(value, step < 1 ? 2 : 0) : value, 2, y(value) - 2);
  }
  // A curve breaks at a missing value, and where its times leap.
  paint((times, values, colour, { width = 1.5, maxStep = Infinity } = {}) => {
    const points = [];
    times.forEach((time, n) => {
      const isNear = (times[n + 1] ?? time) >= lane.start && (times[n - 1] ?? time) <= lane.end;
      const isDrawn = isNear && values[n] !== null;
      if (points.at(-1) && (!isDrawn || Math.abs(time - times[n - 1]) > maxStep)) points.push(null);
      if (!isDrawn) return;
      const point = [sheet.x(time), y(values[n])], last = points.at(-1);
      // A night has a hundred points for each pixel.
      if (!last || Math.abs(point[0] - last[0]) + Math.abs(point[1] - last[1]) >= 1) points.push(point);
    });
    sheet.line(points, colour, width);
  });
}

function makeCharts() {
  const { map, take } = view, { colour } = take.recording, { log } = map;
  byId("charts").replaceChildren();
  charts = [];
  const paintPath = (curve) => {
    if (log) curve(map.time, log.place, "#b6bec8", { width: 4 });
    for (const each of map.stretches) curve(each.live, each.reference, colour);
  };
  const legend = log ? " (grey: what the follower said live)" : "";
  addChart(`Place in the reference${legend}`, takeLane, 190, () => [referenceLane.start, referenceLane.end], paintPath, true);
  addChart("Confidence", takeLane, 72, () => [0, 1], (curve) => {
    for (const each of take.maps) curve(each.time, each.confidence, colour);
  });
  if (log) {
    const title = `Live position minus the map's, in ms (${log.summary})`;
    addChart(title, takeLane, 112, () => [-MAX_ERROR_MS, MAX_ERROR_MS], (curve) => curve(map.time, log.ahead, GREY));
  }
  const rivals = takes.flatMap((each) => each.maps.filter((x) => x.reference === map.reference).map((x) => [x, each.recording.colour]));
  const tempi = rivals.flatMap(([each]) => each.tempo).filter(Boolean).sort((a, b) => a - b);
  const top = Math.max(1.5, 1.25 * (tempi[Math.floor(0.97 * tempi.length)] ?? 1));
  const paintTempi = (curve) => {
    for (const [each, stroke] of rivals) curve(each.place, each.tempo, stroke, { maxStep: 1.5 });
  };
  addChart("Tempo along the reference (above 1, the take is faster)", referenceLane, 120, () => [0, top], paintTempi);
}
