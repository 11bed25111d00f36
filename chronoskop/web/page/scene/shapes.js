// Solids as lists of flat faces, in millimetres. Each face's points go anticlockwise from outside.

import { carry, DEGREE } from "./frames.js";

const count = (n) => Array.from({ length: n }, (_, place) => place);

function face(points, metal) {
  const [a, b, c, d] = [points[0], points[1], points[2], points[points.length - 1]];
  const [u, v] = [c.map((x, n) => x - a[n]), d.map((x, n) => x - b[n])];
  const normal = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
  const length = Math.hypot(...normal) || 1;
  return { points, metal, normal: normal.map((x) => x / length) };
}

// Turned about z. The outline runs from the bottom upward on the outside, as [radius, z].
export function turned(outline, metal, sides = 14, from = 0, to = 360) {
  const at = ([radius, z], side) => {
    const angle = (from + (to - from) * side / sides) * DEGREE;
    return [radius * Math.cos(angle), radius * Math.sin(angle), z];
  };
  const faces = count(sides).flatMap((side) => outline.slice(1).map((high, n) => {
    const low = outline[n];
    const shade = Array.isArray(metal) ? metal[side % metal.length] : metal;
    return face([at(low, side), at(low, side + 1), at(high, side + 1), at(high, side)], shade);
  }));
  if (to - from === 360) return faces;
  const end = (side) => outline.slice(1).map((point) => at(point, side));
  return [...faces, face(end(0), metal), face(end(sides).reverse(), metal)];
}

export function rod(radius, low, high, metal, sides = 10) {
  const pieces = Math.ceil((high - low) / 9);  // short faces sort better by depth
  const side = count(pieces + 1).map((n) => [radius, low + (high - low) * n / pieces]);
  return turned([[0, low], ...side, [0, high]], metal, sides);
}

export function hoop(inner, outer, thick, metal, sides, from, to) {
  const [low, high] = [-thick / 2, thick / 2];
  const outline = [[inner, low], [outer, low], [outer, high], [inner, high], [inner, low]];
  return turned(outline, metal, sides, from, to);
}

export function block([x0, x1], [y0, y1], [z0, z1], metal) {
  const pieces = Math.ceil((x1 - x0) / 10);
  return count(pieces).flatMap((n) => {
    const [a, b] = [x0 + (x1 - x0) * n / pieces, x0 + (x1 - x0) * (n + 1) / pieces];
    const round = (x) => [[x, y0, z0], [x, y1, z0], [x, y1, z1], [x, y0, z1]];
    const [near, far] = [round(a), round(b)];
    const sides = count(4).map((k) => [near[k], near[(k + 1) % 4], far[(k + 1) % 4], far[k]]);
    const ends = [...(n ? [] : [[...near].reverse()]), ...(n === pieces - 1 ? [far] : [])];
    return [...sides, ...ends].map((points) => face(points, metal));
  });
}

// A milled head above z = 0 on a thread below it.
export function screw(radius, length, size = 1) {
  const [rim, top] = [3.6 * size, 4.6 * size];
  return [
    ...rod(radius / 4, -length, 0, "steel", 6),
    ...turned([[0, 0], [radius, 0]], "brass", 12),
    ...turned([[radius, 0], [radius, rim]], ["brass", "shadow"], radius > 5 ? 28 : 14),
    ...turned([[radius, rim], [radius * 0.7, top], [0, top]], "brass", 12),
  ];
}

// Engraved lines on a face at height z, every `step` degrees. Each fifth is longer.
export function engraving(radius, length, z, from, to, step) {
  return count(Math.round((to - from) / step) + 1).map((n) => {
    const angle = (from + n * step) * DEGREE;
    const at = (r) => [r * Math.cos(angle), r * Math.sin(angle), z];
    const points = [at(radius), at(radius - length * (n % 5 ? 0.55 : 1))];
    return { points, metal: "line", normal: [0, 0, Math.sign(z)] };
  });
}

export const placed = (frame, faces) => faces.map(({ points, metal, normal }) => ({
  metal, points: points.map((point) => carry(frame, point)), normal: carry(frame, normal, 0),
}));
