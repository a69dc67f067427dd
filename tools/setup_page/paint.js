"use strict";
// What strokes say of the liquid: a range of colours, or painted examples. A stroke is
// {picture, liquid, width, points}.

const STRAY = 0.03;      // the share of a stroke that may lie on a bubble, a mark or a highlight
const HUE_MARGIN = 6;    // of 180: a liquid's hue drifts so far as it gets shallow
const LEAST_COLOUR = 40; // a saturation, of 255, below which a hue is noise
const SHADE = 0.5;       // a liquid's darkest part against its painted one

function blankCanvas(width, height) {
  return Object.assign(document.createElement("canvas"), {width, height})
    .getContext("2d", {willReadFrequently: true});
}

/** Pixel centres are on integers, and a canvas has them on halves. */
function tracePath(context, points) {
  context.beginPath();
  for (const [x, y] of [points[0], ...points]) context.lineTo(x + 0.5, y + 0.5);
}

function drawStroke(context, {points, width}, colour, widening = 1) {
  Object.assign(context, {strokeStyle: colour, fillStyle: colour, lineWidth: width * widening,
                          lineCap: "round", lineJoin: "round"});
  tracePath(context, points);
  context.stroke();
  context.beginPath();
  context.arc(points[0][0] + 0.5, points[0][1] + 0.5, context.lineWidth / 2, 0, 2 * Math.PI);
  context.fill();
}

/** A picture's hue, saturation and value on OpenCV's scale, three bytes a pixel. */
function hsvOf(picture) {
  if (picture.hsv) return picture.hsv;
  const {naturalWidth: width, naturalHeight: height} = picture.image;
  const context = blankCanvas(width, height), hsv = new Uint8ClampedArray(3 * width * height);
  context.drawImage(picture.image, 0, 0);
  const rgba = context.getImageData(0, 0, width, height).data;
  for (let i = 0; i < width * height; ++i) {
    const r = rgba[4 * i], g = rgba[4 * i + 1], b = rgba[4 * i + 2];
    const value = Math.max(r, g, b), chroma = value - Math.min(r, g, b);
    const sixths = value === r ? (g - b) / chroma :
                   value === g ? 2 + (b - r) / chroma : 4 + (r - g) / chroma;
    hsv[3 * i] = Math.round(30 * sixths + 180) % 180;
    hsv[3 * i + 1] = 255 * chroma / value;
    hsv[3 * i + 2] = value;
  }
  return picture.hsv = hsv;
}

/** The colours of about a thousand pixels under a stroke. */
function coloursUnder(stroke) {
  if (stroke.colours) return stroke.colours;
  const {naturalWidth: width, naturalHeight: height} = stroke.picture.image;
  const context = blankCanvas(width, height), hsv = hsvOf(stroke.picture), covered = [];
  drawStroke(context, stroke, "white");
  const rgba = context.getImageData(0, 0, width, height).data;
  for (let i = 0; i < width * height; ++i) if (rgba[4 * i + 3] > 127) covered.push(i);
  const every = Math.ceil(covered.length / 1000);
  return stroke.colours = covered.filter((_, k) => k % every === 0)
    .map((i) => [...hsv.subarray(3 * i, 3 * i + 3)]);
}

function inRange({low, high}, hue, saturation, value) {
  const hueFits =
    low[0] <= high[0] ? hue >= low[0] && hue <= high[0] : hue >= low[0] || hue <= high[0];
  return hueFits && saturation >= low[1] && value >= low[2];
}

function quantile(values, share) {
  return [...values].sort((a, b) => a - b)[Math.floor(share * (values.length - 1))];
}

/** The colours of the liquid's strokes, and paler ones as far as the other strokes allow. */
function colourRangeOf(strokes) {
  const [wet, dry] = [true, false].map((liquid) =>
    strokes.filter((stroke) => stroke.liquid === liquid).flatMap(coloursUnder));
  if (wet.length === 0) return null;
  const sum = (part) => wet.reduce((total, [hue]) => total + part(hue * Math.PI / 90), 0);
  const middle = Math.round(Math.atan2(sum(Math.sin), sum(Math.cos)) * 90 / Math.PI);
  const offsets = wet.map(([hue]) => (hue - middle + 270) % 180 - 90);
  const hueAt = (offset) => (middle + Math.max(-89, Math.min(offset, 89)) + 360) % 180;
  const [palest, darkest] = [1, 2].map((k) => quantile(wet.map((colour) => colour[k]), STRAY));
  const range = {low: [hueAt(quantile(offsets, STRAY) - HUE_MARGIN), 0,
                       Math.round(SHADE * darkest)],
                 high: [hueAt(quantile(offsets, 1 - STRAY) + HUE_MARGIN), 255, 255]};
  const background = quantile(dry.map((colour) =>
    inRange(range, ...colour) ? colour[1] : 0), 1 - STRAY) ?? 0;
  // A pixel that the liquid half covers has half its saturation.
  range.low[1] = Math.round(Math.max(palest / 2, Math.min(background + 1, palest)));
  return {...range, isTelling: palest >= LEAST_COLOUR && background < palest};
}

/** A transparent picture, tinted where `picture` has the range's colours. */
function tintOf(picture, range, tint) {
  const {naturalWidth: width, naturalHeight: height} = picture.image, hsv = hsvOf(picture);
  const context = blankCanvas(width, height), tinted = context.createImageData(width, height);
  for (let i = 0; i < width * height; ++i) {
    if (inRange(range, hsv[3 * i], hsv[3 * i + 1], hsv[3 * i + 2])) tinted.data.set(tint, 4 * i);
  }
  context.putImageData(tinted, 0, 0);
  return context.canvas;
}

/**
 * A picture's example: white for liquid, black for none, and grey for unknown. All is black but
 * `mayBeWet`, a list of outlines.
 */
function exampleOf(picture, strokes, mayBeWet) {
  const {naturalWidth: width, naturalHeight: height} = picture.image;
  const context = blankCanvas(width, height);
  const own = strokes.filter((one) => one.picture === picture);
  context.fillRect(0, 0, width, height);
  for (const points of mayBeWet) {
    drawStroke(context, {points, width: OUTLINE_MARGIN * Math.max(width, height)}, "gray", 2);
    tracePath(context, points);
    context.fill();
  }
  // A grey border keeps each stroke a patch of its own, which `meniscus sam` takes for a click.
  for (const stroke of own) drawStroke(context, stroke, "gray", 1.5);
  for (const stroke of own) drawStroke(context, stroke, stroke.liquid ? "white" : "black");
  return context.canvas.toDataURL("image/png");
}
