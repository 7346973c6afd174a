// A panel for each part of a snapshot.

/** @import {Export, Frame, Listing, Rate, Snapshot} from "./types.js" */
/** @import {Child} from "./dom.js" */
import { html } from "./dom.js";
import { age, count, short, size } from "./format.js";
import { peerMap } from "./map.js";

/**
 * @template T
 * @param {{id: string, title: string, empty: string, wide?: boolean, key?: (row: T) => string}} about
 * @param {Listing<T> & {shown?: number}} listing
 * @param {Record<string, (row: T) => Child>} columns A heading that starts with # is of numbers.
 */
function panel(about, listing, columns) {
  const entries = Object.entries(columns);
  /** @param {string} heading */
  const style = (heading) => ({ class: heading.startsWith("#") ? "number" : "" });
  const rows = listing.rows.map((row) =>
    html("tr", about.key ? { "data-key": about.key(row) } : {},
      ...entries.map(([heading, cell]) => html("td", style(heading), cell(row)))));
  const table = html("table", {},
    html("thead", {}, html("tr", {}, ...entries.map(([heading]) => html("th", style(heading), heading.replace("#", ""))))),
    html("tbody", {}, ...rows));
  const { total, shown = rows.length } = listing;
  const amount = shown < total ? `${count(shown)} of ${count(total)}` : count(total);
  return html("section", { id: about.id, class: about.wide ? "wide" : "" },
    html("h2", {}, about.title, html("span", { class: "muted" }, amount)),
    rows.length > 0 ? html("div", { class: "scroll" }, table) : html("p", { class: "muted" }, about.empty));
}

/** @param {string} text */
const code = (text) => html("code", {}, text);

/**
 * @param {string} text
 * @param {string} kind
 */
const badge = (text, kind) => html("span", { class: `badge ${kind}` }, text);

/**
 * Makes one row of neighbours that look the same.
 * @param {Listing<Export>} exports
 */
function fold({ total, rows }) {
  /** @type {(Export & {repeats: number})[]} */
  const folded = [];
  for (const row of rows) {
    const last = folded.at(-1);
    if (last?.kind === row.kind && last.label === row.label && last.holders === row.holders) last.repeats++;
    else folded.push({ ...row, repeats: 1 });
  }
  return { total, rows: folded, shown: rows.length };
}

/** @param {Frame[]} frames */
function stack(frames) {
  const [first, ...rest] = frames.map((f) => [code(f.place), html("code", { class: "muted source" }, f.source)]);
  if (!first) return "";
  if (rest.length === 0) return html("div", {}, ...first);
  return html("details", {}, html("summary", {}, ...first), ...rest.map((frame) => html("div", {}, ...frame)));
}

/**
 * @param {Snapshot} s
 * @param {Map<string, Rate>} rates
 */
export function panels(s, rates) {
  /** @param {number} total @param {number} [rate] */
  const flow = (total, rate = 0) => html("span", {}, size(total), html("small", { class: "muted" }, `${size(rate)}/s`));
  return [
    html("section", { id: "map" }, html("h2", {}, "Traffic"), peerMap(s, rates)),
    panel({ id: "peers", title: "Peers", empty: "No other site has been in touch.", key: (p) => p.id }, s.peers, {
      Peer: (p) => html("span", {}, code(p.address || short(p.id)),
        html("small", { class: "muted" }, p.connected ? p.visitor : `${p.visitor}, not connected`)),
      "#Sent": (p) => flow(p.bytesSent, rates.get(p.id)?.sent),
      "#Received": (p) => flow(p.bytesReceived, rates.get(p.id)?.received),
      "#Calls now": (p) => `${count(p.callsIn)} in, ${count(p.callsOut)} out`,
      "#Holds": (p) => count(p.holds),
    }),
    panel({ id: "threads", title: "Threads", empty: "Nothing is running.", wide: true, key: (t) => t.id }, s.threads, {
      Thread: (t) => code(short(t.id)),
      For: (t) => t.visitor || "host",
      "#Age": (t) => age(t.started, s.now),
      "#Ticks": (t) => (t.visitor ? count(t.ticks) : ""),
      "Waits for": (t) => (t.waiting ? badge(t.waiting, "waiting") : badge("running", "good")),
      Stack: (t) => stack(t.stack),
      "#": (t) => html("button", { type: "button", class: "danger", "data-stifle": t.id }, "Stifle"),
    }),
    panel({ id: "locks", title: "Serialized objects and mutexes", empty: "None is held or waited for." }, s.locks, {
      Object: (l) => code(l.label),
      Holder: (l) => (l.holder ? code(short(l.holder)) : "nobody"),
      Queue: ({ queue }) => html("div", {},
        ...queue.rows.map((w) => html("div", {}, code(`${short(w.thread)} ${w.field}`))),
        queue.total > queue.rows.length ? `and ${count(queue.total - queue.rows.length)} more` : ""),
    }),
    panel({ id: "visitors", title: "Visitors", empty: "Nobody has called." }, s.visitors, {
      Visitor: (v) => v.name,
      "#Ticks": (v) => count(v.ticks),
      "#Denials": (v) => count(v.denials),
      "#Threads now": (v) => count(v.threads),
      "#Memory now": (v) => size(v.bytes),
    }),
    panel({ id: "names", title: "Names", empty: "No name is registered." }, s.names, {
      Name: (n) => code(n.name),
      ...(s.role === "name server" ? { Kind: (n) => n.kind, Site: (n) => code(n.site) } : {}),
    }),
    panel({ id: "exports", title: "Exports", empty: "No other site holds a reference." }, fold(s.exports), {
      Kind: (e) => (e.repeats > 1 ? `${e.kind} × ${count(e.repeats)}` : e.kind),
      Name: (e) => code(e.label),
      "#Holders": (e) => count(e.holders),
    }),
    panel({ id: "failures", title: "Recent failures", empty: "None.", wide: true, key: (f) => f.time }, s.failures, {
      "#Ago": (f) => age(f.time, s.now),
      What: (f) => f.what,
      Problem: (f) => html("span", { class: "problem" }, f.message),
      Stack: (f) => stack(f.stack),
    }),
  ];
}
