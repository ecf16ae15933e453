// The sound. One lane is heard at a time, from its cursor.
const COMPARE_SECONDS = 1.5, GAP_MS = 300;

const player = {
  lane: takeLane,
  audio: null, // Null while nothing plays.
  excerpts: [], // Those still to be heard, the first of them now. They leave the cursors alone.
  timer: null,
};

recordings.forEach((recording, n) => {
  const src = URL.createObjectURL(new Blob([fromBase64(sounds[n])], { type: "audio/ogg" }));
  sounds[n] = null;
  recording.audio = add(document.body, "audio", { src, preload: "auto" });
  recording.audio.onerror = () => say("This browser cannot play Opus sound.");
});

const isPlaying = () => player.audio !== null || player.excerpts.length > 0;

function startAudio(lane, time) {
  player.audio = lane.recording.audio;
  player.audio.currentTime = time;
  player.audio.play().catch(() => {}); // A quick second switch interrupts it.
}

function pause() {
  clearTimeout(player.timer);
  player.audio?.pause();
  Object.assign(player, { audio: null, excerpts: [] });
}

function play() {
  const lane = player.lane;
  pause();
  if (lane.cursor === null) setCursor(lane, lane.focus);
  if (lane.cursor >= lane.recording.duration - EDGE_SECONDS) setCursor(lane, lane.start);
  startAudio(lane, lane.cursor);
}

// Move to a time in a lane, and go on playing if it was.
function go(lane, time) {
  const wasPlaying = isPlaying() && !player.excerpts.length;
  pause();
  say();
  player.lane = lane;
  setCursor(lane, time);
  revealCursors();
  if (wasPlaying) play();
}

// Switch to a take, or with none to the reference, at the same moment of the music.
function switchTo(take) {
  const from = player.lane, to = take ? takeLane : referenceLane, isOtherTake = take && take !== view.take;
  if (from === to && !isOtherTake) return;
  const map = isOtherTake ? take.maps[0] : view.map, wasPlaying = isPlaying() && !player.excerpts.length;
  const time = from.cursor ?? from.focus, name = from.recording.name;
  const place = from === takeLane ? toReference(view.map, time) : time;
  const target = take ? toTake(map, place, isOtherTake ? take.recording.audio.currentTime : (takeLane.cursor ?? takeLane.focus)) : place;
  showMap(take ?? view.take, map);
  if (target === null) {
    if (isOtherTake && place !== null) go(referenceLane, place);
    const cause = place === null ? `${name} is not playing the reference` : `${take.recording.name} does not play this passage`;
    return say(`No counterpart: ${cause} here.`);
  }
  view.isLinked = true;
  go(to, target);
  alignLanes();
  if (wasPlaying) play();
}

function playExcerpts(excerpts) {
  pause();
  player.excerpts = excerpts;
  if (excerpts.length) startAudio(excerpts[0].lane, excerpts[0].start);
}

function hearBothCursors() {
  const placed = lanes.filter((lane) => lane.cursor !== null);
  say(placed.length < 2 ? "No counterpart here. Click the other waveform to choose a place in it." : "");
  playExcerpts(placed.map((lane) => ({ lane, start: lane.cursor, end: lane.cursor + COMPARE_SECONDS })));
}

// Called for each frame on the screen.
function followAudio() {
  const { audio, lane, excerpts } = player;
  if (!audio) return;
  if (excerpts.length) {
    if (audio.currentTime < excerpts[0].end && !audio.paused) return;
    audio.pause();
    player.audio = null;
    player.timer = setTimeout(() => playExcerpts(excerpts.slice(1)), GAP_MS);
    return;
  }
  const wasShown = lane.shows(lane.cursor); // If not, the listener is looking elsewhere.
  setCursor(lane, audio.currentTime);
  if (wasShown) revealCursors(0.05);
  if (audio.paused) pause();
}
