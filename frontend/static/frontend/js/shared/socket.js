// A websocket that reconnects by itself, also when the connection has died without closing.

/** Bytes. Frames that have queued behind this much would come too late. */
const BACKLOG = 8000;

/**
 * What is sent while there is no link is dropped.
 * @param {string | (() => string)} path
 * @param {(message: any) => void} onMessage for each text message, read as JSON
 * @param {{patience?: number, onFrame?: (frame: ArrayBuffer) => void, onLost?: () => void}} options
 *   `patience` is the milliseconds of silence after which the connection is given up
 */
export function openSocket(path, onMessage, { patience = 10000, onFrame, onLost } = {}) {
  let lastTraffic = 0;
  let failures = 0;
  /** @type {WebSocket | null} */
  let socket = null;

  function open() {
    lastTraffic = performance.now();
    const scheme = location.protocol === "https:" ? "wss" : "ws";
    socket = new WebSocket(`${scheme}://${location.host}${typeof path === "string" ? path : path()}`);
    socket.binaryType = "arraybuffer";
    socket.onmessage = ({ data }) => {
      if (data instanceof ArrayBuffer) return onFrame?.(data);
      lastTraffic = performance.now();
      failures = 0;
      onMessage(JSON.parse(data));
    };
    socket.onclose = reopen;
  }

  function reopen() {
    if (!socket) return;
    socket.onmessage = socket.onclose = null;
    socket.close();
    socket = null;
    onLost?.();
    // A little randomness keeps every screen from coming back in the same instant.
    setTimeout(open, Math.min(250 * 2 ** failures++, 2000) * (0.5 + Math.random() / 2));
  }

  open();
  setInterval(() => performance.now() - lastTraffic > patience && reopen(), 500);
  return {
    /** @param {object} message */
    send(message) {
      if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(message));
    },
    /** @param {ArrayBuffer} frame */
    sendFrame(frame) {
      if (socket?.readyState === WebSocket.OPEN && socket.bufferedAmount < BACKLOG) socket.send(frame);
    },
    reopen,
  };
}
