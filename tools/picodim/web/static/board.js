// Talks to the server. News comes by WebSocket. Orders go by POST, one at a time, in the order of
// the user's actions.

import { say } from "./dom.js";

const RETRY_MS = 1000;
const SILENCE_MS = 4000; // the server speaks every second
const UNANSWERED = { lines: [], error: "picodim did not answer, so that may not have been done" };

const waiting = []; // jobs that have not begun
let underWay = null; // the AbortController of the one that has
let clock = ""; // the server's, as last heard
export let finished = 0; // the server's count of actions, as of our last

export function listen(onNews, onGone) {
  const socket = new WebSocket(`ws://${location.host}/live`);
  let silence;
  const lose = () => {
    clearTimeout(silence);
    socket.onmessage = socket.onclose = null;
    socket.close();
    for (const job of waiting.splice(0)) job.resolve(UNANSWERED);
    underWay?.abort();
    finished = 0;
    onGone();
    setTimeout(() => listen(onNews, onGone), RETRY_MS);
  };
  socket.onclose = lose;
  socket.onmessage = (message) => {
    clearTimeout(silence);
    silence = setTimeout(lose, SILENCE_MS);
    const news = JSON.parse(message.data);
    clock = news.clock ?? clock;
    onNews(news);
  };
}

// A job's requests run until one is refused. It gives the last reply, as {lines, error}. One with a
// `key` replaces a job of that key at the end of the queue, so a drag builds no backlog.
function enqueue(requests, key) {
  const last = waiting.at(-1);
  if (key && last?.key === key) return Object.assign(last, { requests }).reply;
  const job = { requests, key };
  job.reply = new Promise((resolve) => (job.resolve = resolve));
  waiting.push(job);
  if (!underWay) work();
  return job.reply;
}

async function work() {
  for (let job; (job = waiting.shift()); ) {
    underWay = new AbortController();
    let reply;
    for (const request of job.requests) {
      reply = await post(request, underWay.signal);
      if (reply.error) break;
    }
    finished = reply.finished ?? finished;
    job.resolve(reply);
  }
  underWay = null;
}

async function post({ path, body, type }, signal) {
  try {
    const headers = { "Content-Type": type, "Picodim-Clock": clock };
    return await (await fetch(path, { method: "POST", body, headers, signal })).json();
  } catch {
    return UNANSWERED;
  }
}

function told(reply) {
  if (reply.error) say(reply.error, "failed");
  return reply;
}

const json = (path, body) => ({ path, body: JSON.stringify(body), type: "application/json" });
const typed = (line) => json("/command", { line });

// All but `change` have shown any error already.
export const order = (path, body = {}) => enqueue([json(path, body)]).then(told);
export const command = (...lines) => enqueue(lines.map(typed)).then(told);
export const change = (key, value) => enqueue([typed(`set ${key} ${value}`)], key);
export const upload = (body) => enqueue([{ path: "/picture", body, type: "application/octet-stream" }]).then(told);
