// Squares that turn with the position, swell with the level, and change colour at each cue.
const canvas = document.querySelector("canvas");
const pen = canvas.getContext("2d");
let position = { reference_time: 0, level_db: -120 };
let cue = { number: 0, label: "" };

function connect() {
  const feed = new WebSocket(`ws://${location.host}/feed`);
  feed.onclose = () => setTimeout(connect, 500);
  feed.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    if (message.type === "position") position = message;
    if (message.type === "cue") cue = message;
  };
}

function draw() {
  Object.assign(canvas, { width: innerWidth, height: innerHeight });
  pen.translate(innerWidth / 2, innerHeight / 2);
  Object.assign(pen, { fillStyle: `hsl(${67 * cue.number} 80% 60%)`, font: "40px sans-serif" });
  pen.fillText(cue.label, -pen.measureText(cue.label).width / 2, 12);
  const size = Math.max(70 + position.level_db, 8) / 2;
  for (let n = 0; n < 24; n++) {
    const angle = position.reference_time * (1 + (n % 3) / 2) + (n * Math.PI) / 12;
    const radius = innerHeight * (0.25 + (n % 3) / 12);
    pen.fillRect(radius * Math.cos(angle), radius * Math.sin(angle), size, size);
  }
  requestAnimationFrame(draw);
}

connect();
draw();
