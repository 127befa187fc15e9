// Talks to the server: news comes by WebSocket, and orders go by POST, one at a time.

import { say } from "./dom.js";

const RETRY_MS = 1000;
let queue = Promise.resolve();

export function listen(onNews, onGone) {
  const socket = new WebSocket(`ws://${location.host}/live`);
  socket.onmessage = (message) => onNews(JSON.parse(message.data));
  socket.onclose = () => {
    onGone();
    setTimeout(() => listen(onNews, onGone), RETRY_MS);
  };
}

// Gives {lines, error}, and has shown the error already.
function post(path, body, type) {
  queue = queue.then(async () => {
    let reply;
    try {
      const response = await fetch(path, { method: "POST", body, headers: { "Content-Type": type } });
      reply = await response.json();
    } catch {
      reply = { lines: [], error: "picodim did not answer" };
    }
    if (reply.error) say(reply.error, true);
    return reply;
  });
  return queue;
}

export const order = (path, body = {}) => post(path, JSON.stringify(body), "application/json");
export const command = (line) => order("/command", { line });
export const upload = (file) => post("/picture", file, "application/octet-stream");
