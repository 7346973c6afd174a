// Asks the site for a snapshot every second, shows it, and carries out the operator's commands.

/** @import {Rate, Snapshot} from "./types.js" */
import { patch } from "./dom.js";
import { age, short } from "./format.js";
import { panels } from "./panels.js";

const interval = 1000;
const patience = 10_000;
const token = new URLSearchParams(location.search).get("token") ?? "";

/** @param {string} selector */
const find = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));
const dialog = /** @type {HTMLDialogElement} */ (find("dialog"));

/** @type {Snapshot | undefined} */
let last;
let paused = false;

/**
 * @param {string} method
 * @param {string} path
 */
async function request(method, path) {
  const headers = { Authorization: `Bearer ${token}` };
  const response = await fetch(`api/${path}`, { method, headers, signal: AbortSignal.timeout(patience) }).catch(() => {
    throw new Error("The site does not answer. This is what it last reported.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/**
 * @param {string} state
 * @param {unknown} [problem]
 */
function show(state, problem) {
  find("#state").textContent = state;
  find("#state").className = `badge ${state === "live" ? "good" : "waiting"}`;
  find("#notice").textContent = problem instanceof Error ? problem.message : "";
  find("#notice").hidden = !problem;
}

/**
 * @param {Snapshot} now
 * @param {Snapshot} before
 */
function ratesBetween(now, before) {
  const seconds = Math.max(Date.parse(now.now) - Date.parse(before.now), 1) / 1000;
  const earlier = new Map(before.peers.rows.map((peer) => [peer.id, peer]));
  /** @type {Map<string, Rate>} */
  const rates = new Map();
  for (const peer of now.peers.rows) {
    const then = earlier.get(peer.id) ?? peer;
    rates.set(peer.id, {
      sent: Math.max(0, peer.bytesSent - then.bytesSent) / seconds,
      received: Math.max(0, peer.bytesReceived - then.bytesReceived) / seconds,
    });
  }
  return rates;
}

async function refresh() {
  /** @type {Snapshot} */
  const snapshot = await (await request("GET", "snapshot")).json();
  if (paused) return;
  document.title = `${snapshot.address} · Obliq console`;
  find("#identity").textContent = `${snapshot.role} ${snapshot.address}, up ${age(snapshot.started, snapshot.now)}`;
  patch(find("main"), panels(snapshot, ratesBetween(snapshot, last ?? snapshot)));
  last = snapshot;
  show(snapshot.stopping ? "stopping" : "live");
}

async function poll() {
  if (!paused && !document.hidden) await refresh().catch((problem) => show("offline", problem));
  setTimeout(poll, interval);
}

find("#pause").addEventListener("click", () => {
  paused = !paused;
  find("#pause").textContent = paused ? "Resume" : "Pause";
  show(paused ? "paused" : "connecting");
});

// Rows move as threads come and go, so the operator confirms which one was meant.
find("main").addEventListener("click", ({ target }) => {
  const thread = last?.threads.rows.find((t) => target instanceof HTMLElement && t.id === target.dataset.stifle);
  if (!thread) return;
  const where = thread.stack[0] ? `, at ${thread.stack[0].place}` : "";
  find("#question").textContent = `Stifle thread ${short(thread.id)} (${thread.visitor || "host"}${where})?`;
  dialog.returnValue = "";
  dialog.onclose = () => {
    if (dialog.returnValue !== "stifle") return;
    request("POST", `threads/${thread.id}/stifle`).catch((problem) => show(find("#state").textContent ?? "", problem));
  };
  dialog.showModal();
});

poll();
