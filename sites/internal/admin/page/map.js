// The picture of this site among its peers. A line is thicker for more traffic.

/** @import {Rate, Snapshot} from "./types.js" */
import { svg } from "./dom.js";
import { count, short, size } from "./format.js";

const width = 560;
const height = 290;
const mostShown = 12;

/** @param {string} text */
const clip = (text) => (text.length > 22 ? `${text.slice(0, 21)}…` : text);

/**
 * @param {Snapshot} snapshot
 * @param {Map<string, Rate>} rates
 */
export function peerMap(snapshot, rates) {
  /** @param {{id: string}} peer */
  const traffic = ({ id }) => (rates.get(id)?.sent ?? 0) + (rates.get(id)?.received ?? 0);
  // The busiest are shown, but placed by identity, so that they do not swap places.
  const peers = [...snapshot.peers.rows]
    .sort((a, b) => traffic(b) - traffic(a))
    .slice(0, mostShown)
    .sort((a, b) => a.id.localeCompare(b.id));
  const [cx, cy] = [width / 2, height / 2];
  const spokes = peers.map((peer, i) => {
    const angle = 2 * Math.PI * ((i + 0.3) / peers.length) - Math.PI;
    const [x, y] = [cx + 205 * Math.cos(angle), cy + 95 * Math.sin(angle)];
    const top = y < cy ? y - 30 : y + 24;
    const rate = traffic(peer);
    const state = !peer.connected ? "lost" : rate >= 1 ? "busy" : "idle";
    const guest = peer.visitor.startsWith("guest");
    return svg("g", { "data-key": peer.id, class: `${state} ${guest ? "guest" : "member"}` },
      svg("title", {}, `${peer.visitor} ${peer.address}`),
      svg("line", { x1: cx, y1: cy, x2: x, y2: y, "stroke-width": 1.5 + Math.max(0, Math.log10(1 + rate) - 2) * 1.5 }),
      svg("circle", { cx: x, cy: y, r: 9 }),
      svg("text", { x, y: top }, clip(guest ? peer.visitor : peer.address || short(peer.id))),
      svg("text", { x, y: top + 14, class: "muted" }, peer.connected ? `${size(rate)}/s` : "not connected"));
  });
  const hidden = snapshot.peers.total - peers.length;
  return svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "This site and its peers" },
    svg("g", {}, ...spokes),
    svg("circle", { cx, cy, r: 25, class: "self" }),
    svg("text", { x: cx, y: cy + 4, class: "self" }, "here"),
    svg("text", { x: cx, y: height - 3, class: "muted" }, hidden > 0 ? `and ${count(hidden)} more` : ""));
}
