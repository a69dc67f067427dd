"use strict";
// The vessel's shape, as [radius, z] points, from a trace of its outline.

const PROFILE_STEPS = 40;
const TRACE_SMOOTHING = 0.015;  // of the outline's length: a hand's wobble, but not a shoulder

function circleOf(radius, z, steps = 72) {
  return sequence(steps + 1, (i) => [radius * Math.cos(2 * Math.PI * i / steps),
                                     radius * Math.sin(2 * Math.PI * i / steps), z]);
}

/** The second number of `points`, which rise in their first, at `x`; held beyond the ends. */
function interpolated(points, x) {
  const after = points.findIndex((point) => point[0] > x);
  if (after <= 0) return points.at(after)[1];
  const [a, b] = [points[after - 1], points[after]];
  return a[1] + (b[1] - a[1]) * (x - a[0]) / (b[0] - a[0]);
}

/**
 * The outside of `vessel`, one unit high. At each height it has the widest circle that stays within
 * the outline, which runs from the foot's click through `trace` to the rim's.
 */
function outsideOf(vessel, trace) {
  const {view, rim, foot} = vessel;
  if (trace.length === 0) return [[foot, 0], [rim, 1]];
  // To a camera that aims at its middle, the vessel's two sides are each other's mirror images.
  const [right, down, forward] = axesOf(0, Math.atan2(view.eye[2] - 0.5, -view.eye[1]), 0);
  const seen = (direction) => [-dot(down, direction), Math.abs(dot(right, direction))]
    .map((value) => value / dot(forward, direction));
  const seenPoint = (point) => seen(minus(point, view.eye));
  const low = seenPoint(marksOfCircle(view.eye, foot, 0)[0]);
  const high = seenPoint(marksOfCircle(view.eye, rim, 1)[0]);
  const traced = trace.map((pixel) => seen(directionOf(view, pixel)));
  const rough = [low, ...traced, high].sort((a, b) => a[0] - b[0]);
  const span = rough.at(-1)[0] - rough[0][0];
  const outline = sequence(201, (i) => {
    const along = rough[0][0] + span * i / 200;
    const reach = Math.min(TRACE_SMOOTHING, i / 200, 1 - i / 200) * span;
    const near = sequence(9, (k) => interpolated(rough, along + reach * (k / 4 - 1)));
    return [along, near.reduce((sum, value) => sum + value) / near.length];
  });

  const fits = (radius, z) => circleOf(radius, z).map(seenPoint).every(([along, across]) =>
    across <= interpolated(outline, along));
  return sequence(PROFILE_STEPS + 1, (i) => {
    let inner = 0, outer = Math.min(4 * Math.max(rim, foot, 1), Math.hypot(...view.eye) / 2);
    for (let round = 0; round < 16; ++round) {
      const radius = (inner + outer) / 2;
      if (fits(radius, i / PROFILE_STEPS)) inner = radius; else outer = radius;
    }
    return [inner, i / PROFILE_STEPS];
  });
}

/**
 * The inside in metres, from the floor's edge to the rim. Null if the wall leaves no hollow. Widths
 * that were measured at its ends overrule the picture's there, and less so towards the other end.
 */
function insideOf(outside, {height, wall, floor, floorWidth, rimWidth}) {
  const radii = outside.map(([radius, z]) => [z * height, radius * height]);
  const heights = [floor, ...radii.map(([z]) => z).filter((z) => z > floor)];
  const reach = 2 * height / PROFILE_STEPS;
  const inside = heights.map((z) => {
    const below = Math.max(z - reach, 0), above = Math.min(z + reach, height);
    const slope = (interpolated(radii, above) - interpolated(radii, below)) / (above - below);
    return [interpolated(radii, z) - wall * Math.hypot(1, slope), z];
  });
  while (inside.length > 0 && !(inside[0][0] > 0)) inside.shift();  // a round or pointed bottom
  if (inside.length < 2 || !inside.every(([radius]) => radius > 0)) return null;
  const [first, last] = [inside[0], inside.at(-1)];
  const atFloor = floorWidth && floorWidth / 2 / first[0];
  const atRim = rimWidth && rimWidth / 2 / last[0];
  const stretch = [[first[1], atFloor ?? atRim ?? 1], [last[1], atRim ?? atFloor ?? 1]];
  return inside.map(([radius, z]) => [radius * interpolated(stretch, z), z]);
}

function capacityMl(inside) {
  return 1e6 * inside.slice(1).reduce((sum, [b, top], i) => {
    const [a, bottom] = inside[i];
    return sum + Math.PI * (top - bottom) * (a * a + a * b + b * b) / 3;
  }, 0);
}
