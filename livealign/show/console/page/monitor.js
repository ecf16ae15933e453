// Labels reach the page only through textContent and Option, so they are never read as markup.
const RETRY_MS = 500;
const SILENCE_MS = 1500; // A pulled cable closes no socket: the updates just stop.
const METER_RANGE_DB = 72;
const ALARMS = {
  lost: "The audio input has stopped.",
  silent: "The audio input is all zeros.",
  clipping: "The audio input is clipping.",
};

const byId = (id) => document.getElementById(id);
const show = (id, text) => { if (byId(id).textContent !== text) byId(id).textContent = text; };
const signed = (value) => (value < 0 ? "" : "+") + value;
const numberOf = (cue) => (cue?.desk_number ? `· cue ${cue.desk_number}` : "");
let socket, piece, status;

function clock(seconds) {
  const tenths = Math.round(seconds * 10);
  return `${Math.floor(tenths / 600)}:${((tenths % 600) / 10).toFixed(1).padStart(4, "0")}`;
}

function connect() {
  const mine = (socket = new WebSocket(`ws://${location.host}/live${location.search}`));
  const lose = () => {
    clearTimeout(watchdog);
    mine.onclose = mine.onmessage = null;
    mine.close();
    document.body.classList.add("lost");
    show("surtitle", "");
    setTimeout(connect, RETRY_MS);
  };
  let watchdog = setTimeout(lose, 3 * SILENCE_MS);
  mine.onclose = lose;
  mine.onmessage = ({ data }) => {
    clearTimeout(watchdog);
    watchdog = setTimeout(lose, SILENCE_MS);
    const message = JSON.parse(data);
    if (message.piece) showPiece((piece = message.piece));
    if (message.status) showStatus((status = message.status));
    if (message.error) show("error", message.error);
  };
}

function send(...action) {
  show("error", "");
  socket.send(JSON.stringify(action));
}

function showPiece({ title, number, names, duration, cues }) {
  document.title = `${title} · livealign`;
  show("title", names.length > 1 ? `${number} of ${names.length} · ${title}` : title);
  byId("piece").hidden = names.length < 2;
  byId("piece").replaceChildren(new Option("Next piece…", ""));
  names.forEach((name, n) => byId("piece").add(new Option(`${n + 1}  ${name}`, n + 1)));
  show("duration", clock(duration));
  byId("cue").replaceChildren(new Option("Pick a cue…", ""));
  for (const [time, label, desk] of cues) {
    byId("cue").add(new Option(`${desk}  ${label}`, desk ? `#${desk}` : time));
  }
}

function whenNext({ next_cue: cue, countdown }) {
  if (!cue) return "";
  if (cue.piece !== piece.number) return `in ${piece.names[cue.piece - 1]}`;
  return countdown === null ? "on GO" : `in ${countdown.toFixed(1)} s`;
}

function showStatus(now) {
  document.body.classList.remove("lost");
  show("state", (byId("state").className = now.state));
  show("time", clock(now.time));
  show("alarm", ALARMS[now.input] ?? "");
  show("confidence", `${Math.round(100 * now.confidence)}%`);
  show("level", `${Math.round(now.level)} dB`);
  show("tempo", `× ${now.tempo.toFixed(2)}`);
  show("pitch", `${signed(now.key)} st, ${signed(Math.round(now.cents))} ¢`);
  byId("confidence-bar").value = now.confidence;
  byId("level-bar").value = 1 + now.level / METER_RANGE_DB;
  show("announced", now.announced ? `then ${now.announced}` : "");
  show("current-number", numberOf(now.current_cue));
  show("current", now.current_cue?.label ?? "");
  show("surtitle", now.text);
  show("next-number", numberOf(now.next_cue));
  show("next", now.next_cue?.label ?? "");
  show("countdown", whenNext(now));
  show("hold", now.held ? "Resume" : "Hold");
  show("arm", now.armed ? "Disarm" : "Arm");
  byId("blank").ariaPressed = now.blank;
  byId("hold").ariaPressed = now.held;
  byId("arm").ariaPressed = !now.armed;
  drawWaveform(now.time);
}

function drawWaveform(time) {
  const canvas = byId("waveform"), pen = canvas.getContext("2d"), dot = devicePixelRatio;
  const width = (canvas.width = canvas.clientWidth * dot);
  const height = (canvas.height = canvas.clientHeight * dot);
  const xOf = (seconds) => (seconds / piece.duration) * width;
  piece.waveform.forEach((peak, n, all) => {
    const x = (n / all.length) * width, tall = Math.max(0.8 * peak * height, dot);
    pen.fillStyle = x < xOf(time) ? "#58a6c9" : "#3d4651";
    pen.fillRect(Math.floor(x), (height - tall) / 2, Math.ceil(width / all.length), tall);
  });
  pen.fillStyle = "#b98d2b";
  for (const [seconds] of piece.cues) pen.fillRect(xOf(seconds), 0, dot, height);
  pen.fillStyle = "#f0f3f6";
  pen.fillRect(xOf(time) - dot, 0, 3 * dot, height);
}

// A click only picks a place. It takes "Go to" to move the show, so a stray touch cannot.
byId("waveform").onclick = ({ offsetX, target }) => {
  byId("target").value = clock((offsetX / target.clientWidth) * piece.duration);
  byId("cue").value = "";
};
byId("target").oninput = () => (byId("cue").value = "");
byId("cue").onchange = () => (byId("target").value = "");
byId("fire").onclick = () => send("go");
byId("back").onclick = () => send("back");
byId("blank").onclick = () => send("blank", status.blank ? 0 : 1);
byId("piece").onchange = ({ target }) => {
  send("piece", Number(target.value));
  target.value = "";
};
byId("hold").onclick = () => send(status.held ? "resume" : "hold");
byId("arm").onclick = () => send("arm", status.armed ? 0 : 1);
byId("controls").onsubmit = (event) => {
  event.preventDefault();
  const cue = byId("cue").value;
  send("goto", cue.startsWith("#") ? cue : cue ? Number(cue) : byId("target").value);
};
byId("surtitle").onclick = () => document.documentElement.requestFullscreen();
byId("text-link").href = `/text${location.search}`;
document.body.classList.toggle("text", location.pathname === "/text");
connect();
