// The lists. Choosing a row goes to its place.
const MAX_DOUBT_SECONDS = 8; // Of a longer doubt, only the start is played.
const LEAD_SECONDS = 0.5;

let listedTake = null, doubts = [], doubtNumber = -1;

function emptyTable(id, headings = []) {
  const table = byId(id).querySelector("table");
  table.replaceChildren();
  const row = headings.length ? add(table, "tr") : null;
  for (const heading of headings) add(row, "th", {}, heading);
  return table;
}

function addRow(table, cells, choose, kind = "") {
  const [first, ...rest] = cells;
  const row = add(table, "tr", { class: kind });
  add(add(row, "td"), "button", {}, first).onclick = () => {
    choose();
    byId("desk").scrollIntoView({ block: "nearest" }); // In a low window it does not stick.
  };
  for (const text of rest) add(row, "td", {}, text);
  return row;
}

function markRow(id, number) {
  for (const [n, row] of byId(id).querySelectorAll("tr").entries()) row.ariaCurrent = String(n === number);
}

// Show a stretch of the take, with the cursors at its start.
function visit(map, start, end) {
  showMap(view.take, map);
  view.isLinked = true;
  go(takeLane, start);
  frame(start, end);
}

function chooseDoubt(number) {
  if (!doubts[number]) return say(doubts.length ? "There is no further doubt." : "This take has no doubts.");
  doubtNumber = number;
  const { map, start, end } = doubts[number];
  markRow("doubts", number);
  visit(map, start, end);
  // The lead-in and the excerpt stay inside one stretch, so both recordings play the same music.
  const stretch = map.stretches.findLast(({ live }) => covers(live, start));
  const first = Math.max(start - LEAD_SECONDS, stretch.live[0]), last = Math.min(end + LEAD_SECONDS, start + MAX_DOUBT_SECONDS);
  const [from, to] = [first, last].map((time) => interpolate(time, stretch.live, stretch.reference));
  playExcerpts([{ lane: takeLane, start: first, end: last }, { lane: referenceLane, start: from, end: Math.max(to, from + COMPARE_SECONDS) }]);
}

function listPlayings() {
  byId("playings").hidden = !view.map.name;
  const table = emptyTable("playings");
  for (const map of view.take.maps) {
    const count = map.doubts.length, remark = count ? `${count} doubt${count > 1 ? "s" : ""}` : "";
    addRow(table, [`${clock(map.start)} to ${clock(map.end)}`, map.name, remark, ""], () => visit(map, map.start, map.end));
  }
}

function listDoubts() {
  doubts = view.take.maps.flatMap((map) => map.doubts.map(([start, end]) => ({ map, start, end })));
  doubtNumber = -1;
  byId("doubts").querySelector("p").textContent = doubts.length ? "Choose one to hear it in the take, then in the reference." : "Nothing.";
  const table = emptyTable("doubts");
  for (const [n, { map, start, end }] of doubts.entries()) addRow(table, [`${clock(start)} to ${clock(end)}`, map.name], () => chooseDoubt(n));
}

function listCues() {
  const { cues, cue_summary: summary } = view.take;
  byId("cues").hidden = byId("cue-marks").hidden = !cues;
  if (!cues) return;
  byId("cues").querySelector("p").textContent = summary;
  const table = emptyTable("cues", cues.length ? ["Time", "Cue", "Label", "Against the map", ""] : []);
  for (const cue of cues) {
    const times = [cue.due, cue.time].filter((time) => time !== null);
    const cells = [clock(times.at(-1), 2), `${cue.piece} ${cue.number}`.trim(), cue.label, verdict(cue), cue.remark];
    const choose = () => visit(mapAt(view.take, times[0], view.map), Math.min(...times), Math.max(...times));
    addRow(table, cells, choose, cue.outcome === "timed" && !isOnTime(cue) ? "off" : cue.outcome);
  }
}

function listAnchors() {
  const map = view.map, count = map.anchors.length;
  const table = emptyTable("anchors", count ? ["Take", "Reference", "The map is", ""] : []);
  for (const anchor of map.anchors) {
    const place = toReference(map, anchor.take), ahead = place - anchor.reference;
    const distance = Math.abs(ahead) < EDGE_SECONDS ? "on it" : `${Math.abs(ahead).toFixed(2)} s ${ahead < 0 ? "behind" : "ahead"}`;
    const row = addRow(table, [clock(anchor.take, 3), clock(anchor.reference, 3), place === null ? "missing here" : distance], () => {
      holdAnchor(anchor);
      for (const lane of lanes) lane.place(lane.cursor, 0.5);
    });
    row.ariaCurrent = anchor === chosenAnchor;
    add(add(row, "td"), "button", {}, "Delete").onclick = () => deleteAnchor(anchor);
  }
  byId("saving").hidden = !count && !map.history.length;
  byId("save").toggleAttribute("disabled", !count);
  byId("undo").toggleAttribute("disabled", !map.history.length);
  const where = "in the folder where you made this report";
  byId("how").textContent = count
    ? `${isUnsaved(map) ? "Not saved yet. " : ""}The command reads ${map.anchors_file}. Move the saved file there, and run it ${where}:`
    : `To align with no anchors, run this ${where}:`;
  byId("command").textContent = count ? map.command : map.command_without_anchors;
  byId("playings").querySelectorAll("td:last-child").forEach((cell, n) => {
    cell.textContent = isUnsaved(view.take.maps[n]) ? "anchors not saved" : "";
  });
}

function listMap() {
  const { map, take } = view;
  if (take !== listedTake) {
    listedTake = take;
    listPlayings();
    listDoubts();
    listCues();
  }
  markRow("playings", take.maps.indexOf(map));
  byId("subject").textContent = map.name || take.recording.name;
  byId("subject").style.color = take.recording.colour;
  byId("about").textContent = `Plays from ${clock(map.start)} to ${clock(map.end)}; ${map.pitch}`;
  byId("recordings").firstChild.textContent = `1  ${map.reference.name}`;
  listAnchors();
  const table = emptyTable("parts");
  for (const [start, end, kind, text] of map.parts) addRow(table, [clock(start), kind, text], () => visit(map, start, end), kind);
}
