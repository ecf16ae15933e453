// The connection to the show. While it is down, the body has the class "lost".
/** @import { Piece, Status } from "./types" */

const RETRY_MS = 500;
const SILENCE_MS = 1500; // A pulled cable closes no socket: the updates just stop.

/**
 * Return a function that sends an action. Nothing is kept for later: a late GO is a wrong one.
 * @param {object} page
 * @param {(piece: Piece) => void} [page.onPiece]
 * @param {(status: Status, piece: Piece) => void} page.onStatus
 * @param {(text: string, isError: boolean) => void} [page.onMessage]
 * @param {() => void} [page.onLoss]
 */
export function connect({ onPiece, onStatus, onMessage, onLoss }) {
  /** @type {WebSocket} */
  let socket;
  /** @type {Piece} */
  let piece;

  function open() {
    socket = new WebSocket(`ws://${location.host}/live${location.search}`);
    let watchdog = setTimeout(lose, 3 * SILENCE_MS);
    function lose() {
      clearTimeout(watchdog);
      socket.onclose = socket.onmessage = null;
      socket.close();
      document.body.classList.add("lost");
      onLoss?.();
      setTimeout(open, RETRY_MS);
    }
    socket.onclose = lose;
    socket.onmessage = ({ data }) => {
      const message = JSON.parse(data);
      if (message.piece) {
        piece = message.piece;
        onPiece?.(piece);
      }
      if (message.status) {
        document.body.classList.remove("lost");
        onStatus(message.status, piece);
      }
      if (message.error) onMessage?.(message.error, true);
      if (message.notice) onMessage?.(message.notice, /^(Error|Warning|GO)/.test(message.notice));
      clearTimeout(watchdog);
      watchdog = setTimeout(lose, SILENCE_MS);
    };
  }

  open();
  return (/** @type {(string | number)[]} */ ...action) => {
    if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify(action));
  };
}
