// The connection to the run, which lives in the server.

const RETRY_MS = 1000;
let socket = null;
let sent = 0;

export function connect(listener) {
  socket = new WebSocket(new URL("socket", location.href.replace(/^http/, "ws")));
  sent = 0;
  socket.onmessage = (event) => {
    const message = JSON.parse(event.data);
    if (message.setup) return listener.setup(message.setup);
    listener.state(message);
    document.body.ariaBusy = message.tab.heard < sent;
  };
  socket.onclose = () => {
    listener.lost();
    setTimeout(() => connect(listener), RETRY_MS);
  };
}

export function send(message) {
  if (socket.readyState !== WebSocket.OPEN) return;
  socket.send(JSON.stringify(message));
  sent += 1;
  document.body.ariaBusy = true;
}
