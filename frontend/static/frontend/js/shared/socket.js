// A websocket of JSON messages that reconnects by itself, also when the connection has died without closing.

/**
 * @param {string} path
 * @param {(message: any) => void} onMessage
 * @param {number} patience milliseconds of silence after which the connection is given up
 * @returns {{send: (message: object) => void, reopen: () => void}} what is sent while there is no link is dropped
 */
export function openSocket(path, onMessage, patience = 10000) {
  let lastTraffic = 0;
  let failures = 0;
  /** @type {WebSocket | null} */
  let socket = null;

  function open() {
    lastTraffic = performance.now();
    socket = new WebSocket(`${location.protocol === "https:" ? "wss" : "ws"}://${location.host}${path}`);
    socket.onmessage = (event) => {
      lastTraffic = performance.now();
      failures = 0;
      onMessage(JSON.parse(event.data));
    };
    socket.onclose = reopen;
  }

  function reopen() {
    if (!socket) return;
    socket.onmessage = socket.onclose = null;
    socket.close();
    socket = null;
    // A little randomness keeps every screen from coming back in the same instant.
    setTimeout(open, Math.min(250 * 2 ** failures++, 2000) * (0.5 + Math.random() / 2));
  }

  open();
  setInterval(() => performance.now() - lastTraffic > patience && reopen(), 500);
  return { send: (message) => socket?.readyState === WebSocket.OPEN && socket.send(JSON.stringify(message)), reopen };
}
