"use strict";
// The camera. A lens is {fx, fy, cx, cy, skew, terms, fisheye}, in OpenCV's models. A view adds a
// place: `eye`, and `axes`, the rows of cam_from_world's rotation.

const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
const minus = (a, b) => a.map((value, i) => value - b[i]);
const mix = (a, b, share) => a.map((value, i) => value + share * (b[i] - value));
const distance = (a, b) => Math.hypot(...minus(a, b));
const sequence = (count, make) => Array.from({length: count}, (_, i) => make(i));

function calibratedLens({K, distortion, distortion_model: model}) {
  return {fx: K[0][0], fy: K[1][1], cx: K[0][2], cy: K[1][2], skew: K[0][1], terms: distortion,
          fisheye: model === "fisheye"};
}

/** A pinhole that is centred on the footage. */
function plainLens(footage, fx) {
  return {fx, fy: fx * footage.pixel_aspect, cx: (footage.width - 1) / 2,
          cy: (footage.height - 1) / 2, skew: 0, terms: [], fisheye: false};
}

function distorted({terms, fisheye}, [x, y]) {
  const squared = x * x + y * y;
  const series = (at, ...factors) => factors.reduceRight((sum, k) => (sum + k) * at, 0);
  if (fisheye) {
    const radius = Math.sqrt(squared) || 1e-12, angle = Math.atan(radius);
    const scale = angle * (1 + series(angle * angle, ...terms)) / radius;
    return [x * scale, y * scale];
  }
  const [k1, k2, p1, p2, k3, k4, k5, k6, s1, s2, s3, s4] = sequence(12, (i) => terms[i] ?? 0);
  const scale = (1 + series(squared, k1, k2, k3)) / (1 + series(squared, k4, k5, k6));
  return [x * scale + 2 * p1 * x * y + p2 * (squared + 2 * x * x) + series(squared, s1, s2),
          y * scale + p1 * (squared + 2 * y * y) + 2 * p2 * x * y + series(squared, s3, s4)];
}

/** The pixel that sees the ray (x, y, 1). */
function pixelOfRay(lens, ray) {
  const [x, y] = distorted(lens, ray);
  return [lens.fx * x + lens.skew * y + lens.cx, lens.fy * y + lens.cy];
}

function rayOfPixel(lens, pixel) {
  const guess = [(pixel[0] - lens.cx) / lens.fx, (pixel[1] - lens.cy) / lens.fy];
  return leastSquares((ray) => minus(pixelOfRay(lens, ray), pixel), guess).values;
}

function project(view, point) {
  const [x, y, z] = view.axes.map((axis) => dot(axis, minus(point, view.eye)));
  return z > 0 ? pixelOfRay(view.lens, [x / z, y / z]) : [NaN, NaN];
}

/** The direction in the world that a pixel sees. */
function directionOf(view, pixel) {
  const ray = [...rayOfPixel(view.lens, pixel), 1];
  return sequence(3, (k) => dot(ray, view.axes.map((axis) => axis[k])));
}
