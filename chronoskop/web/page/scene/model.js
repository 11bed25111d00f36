// The Chronoskop's parts. Each has its faces, the frame that carries it, and the axis it turns on.

import { chain, DEGREE, RING_MM, rx, ry, rz, shift } from "./frames.js";
import { block, engraving, hoop, placed, rod, screw, turned } from "./shapes.js";

export const TABLE_MM = -112;
const FOOT_MM = 60;
const UPRIGHT = rx(90 * DEGREE);  // lays a hoop in the plane of x and z
const ALONG_X = ry(90 * DEGREE);
const both = (make) => [1, -1].flatMap(make);
const FEET = { foot_a: 0, foot_b: -120, foot_c: -240 };

const leg = block([0, 47], [-3.5, 3.5], [-3.5, 3.5], "brass");
const tripod = [
  ...turned([[0, -102], [7, -102], [11, -97], [11, -88], [8, -86]], "brass", 18),
  ...turned([[8, -86], [7, -79], [9, -77], [0, -77]], "brass", 18),
  ...Object.values(FEET).flatMap((bearing) => placed(rz(bearing * DEGREE), [
    ...placed(chain(shift(9, 0, -92), ry(7 * DEGREE)), leg),
    ...placed(shift(FOOT_MM, 0, 0), rod(6, -103, -93, "brass", 12)),
    ...placed(shift(FOOT_MM, 0, 0), turned([[8, TABLE_MM], [7, -110], [0, -110]], "steel", 12)),
  ])),
];
const spindleTop = [
  ...rod(4, -77, -71, "steel"),
  ...turned([[0, -72], [15, -72], [17, -70], [15, -68], [0, -68]], "brass", 22),
];
const cheek = placed(UPRIGHT, hoop(49, 60, 3, "steel", 6, -104, -76));
const clamp = [
  ...block([-11, 11], [-14, 14], [-63, -60], "brass"),
  ...both((side) => placed(shift(0, 4.6 * side, 0), cheek)),
  ...block([11, 54], [-3.5, 3.5], [-63, -61], "brass"),
];
const arc = [
  ...placed(UPRIGHT, [
    ...hoop(46, 55, 5.5, "brass", 44, -194, 14),
    ...both((side) => engraving(54.6, 4, 2.8 * side, -180, -85, 2.5)),
  ]),
  ...both((side) => placed(chain(ry(side * 90 * DEGREE)), rod(4.5, 45, 57, "brass", 12))),
];
const hourCircle = placed(ALONG_X, [
  ...turned([[0, 59], [11, 59], [22, 59], [22, 62], [16.5, 62]], "brass", 30),
  ...turned([[16.5, 62], [9, 62], [0, 62]], "brass", 30),
  ...turned([[21.5, 62.05], [16.5, 62.05]], "silver", 30),
  ...engraving(21.5, 4, 62.1, 0, 354, 6),
]);
const ring = [
  ...placed(UPRIGHT, [
    ...hoop(RING_MM, 43, 7, "brass", 56),
    ...both((side) => engraving(42.7, 3.4, 3.55 * side, -150, -30, 4)),
  ]),
  ...both((side) => placed(ry(side * 90 * DEGREE), rod(2, 43, 46, "steel", 8))),
  ...hourCircle,
];
const plate = [
  ...placed(UPRIGHT, hoop(36.5, 45, 10, "steel", 5, -102, -78)),
  ...block([-5, 5], [-4.5, 4.5], [-36.3, -35.6], "silver"),
  ...[[[-5, 0], [5, 0]], [[0, -4.5], [0, 4.5]]].map((ends) => (
    { points: ends.map(([x, y]) => [x, y, -35.5]), metal: "line", normal: [0, 0, 1] }
  )),
];
const telescope = [
  ...block([-2, 2], [4, 6], [-40, 40], "steel"),
  ...placed(shift(0, 10, 0), [...rod(3.6, -26, 26, "brass", 12), ...rod(4.8, 24, 34, "brass", 12)]),
];
const cone = [
  ...turned([[2, -1], [5.5, 6], [7, 6], [7, 9], [5, 9], [0.6, 3]], "steel", 14),
  ...placed(shift(6, 0, 9), rod(1.7, 0, 1.2, "mark", 8)),
];
const level = (half) => [
  ...block([-half, half], [-3, 3], [0, 1.5], "brass"),
  ...placed(chain(shift(0, 0, 5), ALONG_X), [
    ...rod(3, 4 - half, half - 4, "glass"),
    ...rod(3.7, -half, 4 - half, "brass"),
    ...rod(3.7, half - 4, half, "mark"),
  ]),
];
const gauge = [
  ...block([-24, 24], [-2, 2], [26, 29], "steel"),
  ...rod(1, 29, 36, "steel", 6),
  ...placed(chain(shift(0, 0, 17), UPRIGHT), [
    ...rod(9, -2, 2, "brass", 16),
    ...rod(7.6, -2.3, 2.3, "silver", 16),
  ]),
];
const FACES = {
  foot: screw(7.5, 24), clampScrew: screw(4, 9, 0.7), small: screw(2.6, 4, 0.5),
  level: level(17), long: level(20), stem: rod(1.6, -72, 12, "steel", 8),
  index: block([-2.5, 2.5], [-1, 1], [-3, 3], "silver"),
};

// `turns` is a frame whose z points at someone who sees a forward turn as clockwise.
const part = (name, frame, faces, turns, radius) => ({ name, frame, faces, turns, radius });
const screwPart = (name, frame, faces, radius) => part(name, frame, faces, frame, radius);

function levelParts(name, frame, faces, half) {
  const head = chain(frame, shift(half - 2, 0, 10));
  return [part(name, frame, faces), screwPart(`${name}_screw`, head, FACES.small, 7)];
}

// Where a loose part stands, or none if it is off.
export const LOOSE = {
  level2: (f, turn) => levelParts("level2", chain(
    f.ring, rx(turn * DEGREE), shift(62.5, 0, 0), ALONG_X,
  ), FACES.long, 20),
  level3: (f, turn) => [
    part("level3", f.sight, FACES.stem),
    ...levelParts("level3", chain(f.sight, shift(0, 0, 12), rz(turn * DEGREE)), FACES.long, 20),
  ],
  cone(f, turn) {
    const frame = chain(f.ring, shift(0, 0, RING_MM), rz(turn * DEGREE));
    const head = (bearing) => chain(frame, rz(bearing * DEGREE), shift(10, 0, 7.5), ALONG_X);
    return [
      part("cone", frame, cone),
      screwPart("cone_1", head(180), FACES.small, 7),
      screwPart("cone_2", head(-90), FACES.small, 7),
    ];
  },
  gauge: (f, side) => [part("gauge", chain(f.ring, ry(side === "plate" ? Math.PI : 0)), gauge)],
};

export function partsOf(f, loose, alidade) {
  const [aboutY, aboutBackY, aboutX] = [rx(-90 * DEGREE), UPRIGHT, ALONG_X];
  const index = (name, frame, turns) => (
    part(`${name}_index`, frame, FACES.index, chain(frame, turns), 9)
  );
  const sighting = alidade ? f.alidade : f.plate;
  const parts = [
    part("tripod", f.base, tripod),
    ...Object.entries(FEET).map(([name, bearing]) => (
      screwPart(name, chain(f.base, rz(bearing * DEGREE), shift(FOOT_MM, 0, -87)), FACES.foot, 14)
    )),
    part("azimuth", f.axis, spindleTop, chain(f.axis, shift(0, 0, -70)), 34),
    part("azimuth", f.clamp, clamp),
    ...[1, -1].map((side) => (
      screwPart("clamp", chain(f.clamp, shift(0, 11 * side, -59)), FACES.clampScrew, 10)
    )),
    ...levelParts("level1", chain(f.clamp, shift(37, 0, -61)), FACES.level, 17),
    part("arc", f.arc, arc, chain(f.arc, aboutY), 66),
    part("hour", f.ring, ring, chain(f.ring, shift(62, 0, 0), aboutX), 29),
    part("declination", sighting, alidade ? telescope : plate, chain(f.ring, aboutBackY), 28),
    index("arc", chain(f.clamp, shift(0, -7, -54)), aboutY),
    index("hour", chain(f.arc, shift(60.5, 0, -25)), aboutX),
    index("declination", chain(sighting, shift(0, -6, -41)), aboutBackY),
  ];
  if (alidade) {
    parts.push(screwPart("cross", chain(sighting, shift(0, 15, -20), aboutY), FACES.small, 7));
  }
  for (const [name, build] of Object.entries(LOOSE)) {
    const place = loose[name];
    const on = place !== undefined && place !== null && place !== "away";
    if (on && !(alidade && name === "cone")) parts.push(...build(f, place));
  }
  return parts;
}
