// Paints faces from the farthest to the nearest, on a plain canvas. It needs no graphics card.

import { carry, chain } from "./frames.js";

const EYE_MM = 620;
const COLOURS = {  // in shade, and in full light
  brass: [[74, 48, 10], [255, 214, 112]],
  shadow: [[48, 30, 6], [176, 132, 48]],
  steel: [[48, 52, 58], [214, 221, 228]],
  silver: [[150, 148, 140], [255, 253, 245]],
  glass: [[70, 130, 84], [206, 246, 190]],
  mark: [[140, 28, 16], [255, 96, 70]],
  lit: [[12, 74, 128], [120, 216, 255]],
};
const KEEPS_ITS_COLOUR = ["mark", "glass", "line"];
const LAMP = [-0.45, 0.62, 0.64];
const GLINT = [-0.25, 0.34, 0.91];
const ENGRAVING_LIFT_MM = 5;

// Polished metal shows the lamp as a glint, and the room as a band of light.
function colour(metal, [x, y, z]) {
  const [dark, bright] = COLOURS[metal];
  const diffuse = Math.max(0, x * LAMP[0] + y * LAMP[1] + z * LAMP[2]);
  const glint = 110 * Math.max(0, x * GLINT[0] + y * GLINT[1] + z * GLINT[2]) ** 40;
  const share = 0.14 + 0.68 * diffuse + 0.16 * Math.sin(5 * y + 2.5 * x + 1) ** 2;
  return `rgb(${dark.map((low, n) => Math.round(low + (bright[n] - low) * share + glint))})`;
}

// A camera has a `frame` with x to the right, y up and z toward the eye, a `scale` and a middle.
export function project(camera, [x, y, z]) {
  const scale = camera.scale * EYE_MM / (EYE_MM - z);
  return [camera.x + scale * x, camera.y - scale * y, z];
}

export const onScreen = (camera, frame, point) => (
  project(camera, carry(chain(camera.frame, frame), point))
);

// The faces that are turned to the eye, the farthest first.
export function visibleFaces(camera, parts) {
  const found = [];
  for (const part of parts) {
    const frame = chain(camera.frame, part.frame);
    for (const face of part.faces) {
      const [normal, first] = [carry(frame, face.normal, 0), carry(frame, face.points[0])];
      if (normal[2] * (EYE_MM - first[2]) < normal[0] * first[0] + normal[1] * first[1]) continue;
      const points = face.points.map((point) => project(camera, carry(frame, point)));
      const depth = points.reduce((sum, point) => sum + point[2], 0) / points.length;
      const metal = part.lit && !KEEPS_ITS_COLOUR.includes(face.metal) ? "lit" : face.metal;
      const lift = metal === "line" ? ENGRAVING_LIFT_MM : metal === "silver" ? 2 : 0;
      found.push({ part, points, normal, metal, depth: depth + lift });
    }
  }
  return found.sort((a, b) => a.depth - b.depth);
}

export function paint(pen, faces) {
  pen.lineJoin = "bevel";
  for (const { points, normal, metal } of faces) {
    pen.beginPath();
    if (metal === "line") {
      points.forEach(([x, y]) => pen.lineTo(x, y));
      Object.assign(pen, { strokeStyle: "#2b1d06", lineWidth: 0.7 }).stroke();
      continue;
    }
    // Each face is drawn a little too large, so that no seam shows.
    const [x0, y0] = [0, 1].map((k) => points.reduce((sum, p) => sum + p[k], 0) / points.length);
    const beyond = (value, middle) => value + 0.4 * Math.sign(value - middle);
    points.forEach(([x, y]) => pen.lineTo(beyond(x, x0), beyond(y, y0)));
    pen.fillStyle = colour(metal, normal);
    pen.fill();
  }
}

export function partAt(faces, x, y) {
  const holds = ({ points }) => points.reduce((inside, [x1, y1], n) => {
    const [x2, y2] = points[(n + 1) % points.length];
    return (y1 > y) !== (y2 > y) && x < x1 + (x2 - x1) * (y - y1) / (y2 - y1) ? !inside : inside;
  }, false);
  const nearest = faces.filter(holds).pop();
  return nearest && nearest.part.name;
}
