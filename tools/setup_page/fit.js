"use strict";
// The camera's place and the vessel's two radii, from clicks on its rim and foot. The vessel is one
// unit high and stands on the origin, and the camera is on the side of -y.

const CLICK_ERROR = 1.5;  // pixels
// Without a calibration, the focal length is first taken as that of a phone, 0.8 of the picture's
// diagonal, within a factor of 2. That settles it where the clicks do not.
const USUAL_FOCAL = 0.8, FOCAL_SPREAD = Math.log(2);
const FIRST_ELEVATIONS = [-0.3, 0.15, 0.6, 1.1];  // radians; the fit starts from each

/** Gauss-Jordan elimination, which needs no pivoting for a positive definite matrix. */
function solve(matrix, vector) {
  const rows = matrix.map((row, i) => [...row, vector[i]]);
  rows.forEach((_, i) => {
    const pivot = rows[i] = rows[i].map((value) => value / rows[i][i]);
    rows.forEach((row, k) => {
      if (k !== i) rows[k] = row.map((value, j) => value - row[i] * pivot[j]);
    });
  });
  return rows.map((row) => row.at(-1));
}

/** Levenberg-Marquardt, with derivatives by differences. */
function leastSquares(residualsOf, values) {
  const step = 1e-6;
  let residuals = residualsOf(values), damping = 1e-3;
  for (let round = 0; round < 200 && damping < 1e6; ++round) {
    const slopes = values.map((_, i) =>
      minus(residualsOf(values.map((value, k) => value + (k === i ? step : 0))), residuals)
        .map((change) => change / step));
    const normal = slopes.map((a, i) =>
      slopes.map((b, k) => dot(a, b) * (i === k ? 1 + damping : 1)));
    const tried = minus(values, solve(normal, slopes.map((slope) => dot(slope, residuals))));
    const misses = residualsOf(tried), gain = dot(residuals, residuals) - dot(misses, misses);
    damping *= gain > 0 ? 0.1 : 10;
    if (gain > 0) [values, residuals] = [tried, misses];
    if (Math.abs(gain) < 1e-10) break;
  }
  return {values, residuals, cost: dot(residuals, residuals)};
}

/** A camera's axes, turned from looking along +y: down, to its right, then about itself. */
function axesOf(pan, tilt, roll) {
  const turned = (a, b, angle) => [
    a.map((value, i) => value * Math.cos(angle) + b[i] * Math.sin(angle)),
    b.map((value, i) => value * Math.cos(angle) - a[i] * Math.sin(angle))];
  let right = [1, 0, 0], down = [0, 0, -1], forward = [0, 1, 0];
  [forward, down] = turned(forward, down, tilt);
  [forward, right] = turned(forward, right, pan);
  [right, down] = turned(right, down, roll);
  return [right, down, forward];
}

/** Where a level circle looks widest, to the left and right, and its nearest point. */
function marksOfCircle(eye, radius, z) {
  const sine = Math.min(-radius * eye[1] / (eye[1] ** 2 + (eye[2] - z) ** 2), 0.99);
  const x = radius * Math.sqrt(1 - sine * sine), y = -radius * sine;
  return [[-x, y, z], [x, y, z], [0, -radius, z]];
}

/**
 * `clicks` are the rim's two sides and front, then the foot's. `lensOf(fx)` gives the lens, and may
 * ignore the focal length that is tried. Null if nothing fits.
 */
function fitVessel(clicks, footage, lensOf) {
  const rimMiddle = mix(clicks[0], clicks[1], 0.5), footMiddle = mix(clicks[3], clicks[4], 0.5);
  const up = minus(rimMiddle, footMiddle), right = [-up[1], up[0]];
  const ordered = ([a, b, front]) => dot(minus(b, a), right) > 0 ? [a, b, front] : [b, a, front];
  const pixels = [...ordered(clicks.slice(0, 3)), ...ordered(clicks.slice(3))];
  const usualFocal = USUAL_FOCAL * Math.hypot(footage.width, footage.height);

  const vesselOf = ([range, elevation, pan, tilt, roll, rim, foot, zoom]) => {
    const far = Math.exp(range + zoom);  // so that a zoom alone leaves the vessel's size in pixels
    const eye = [0, -far * Math.cos(elevation), 0.5 + far * Math.sin(elevation)];
    const view = {lens: lensOf(usualFocal * Math.exp(zoom)), eye,
                  axes: axesOf(pan, elevation + tilt, roll)};
    return {view, rim: Math.exp(rim), foot: Math.exp(foot)};
  };
  const residualsOf = (values) => {
    const {view, rim, foot} = vesselOf(values);
    const marks = [...marksOfCircle(view.eye, rim, 1), ...marksOfCircle(view.eye, foot, 0)];
    const misses = marks.flatMap((mark, i) => minus(project(view, mark), pixels[i]));
    return [...misses, values[7] / FOCAL_SPREAD * CLICK_ERROR];
  };

  const lens = lensOf(usualFocal), roll = -Math.atan2(up[0], -up[1]);
  const [x, y] = rayOfPixel(lens, mix(rimMiddle, footMiddle, 0.5));
  const fits = FIRST_ELEVATIONS.map((elevation) => {
    const pixelsAUnit = Math.hypot(...up) / Math.cos(elevation);
    const radiusAt = (i) => Math.log(distance(pixels[i], pixels[i + 1]) / 2 / pixelsAUnit);
    const pan = -Math.atan(x * Math.cos(roll) - y * Math.sin(roll));
    const tilt = -Math.atan(x * Math.sin(roll) + y * Math.cos(roll));
    return leastSquares(residualsOf, [Math.log(lens.fx / pixelsAUnit), elevation, pan, tilt, roll,
                                      radiusAt(0), radiusAt(3), 0]);
  }).filter((fit) => Number.isFinite(fit.cost)).sort((a, b) => a.cost - b.cost);
  if (fits.length === 0) return null;
  const misfit = Math.hypot(...fits[0].residuals.slice(0, -1)) / Math.sqrt(pixels.length);
  return {...vesselOf(fits[0].values), misfit, heightPx: Math.hypot(...up),
          widthPx: Math.max(distance(pixels[0], pixels[1]), distance(pixels[3], pixels[4]))};
}
