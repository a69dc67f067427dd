"use strict";
// Draws a picture with all that has been marked on it, and a loupe under the pointer.

const COLOURS = {mark: "#ffd60a", inside: "#ffffff", trace: "#ff9f0a", liquid: "#0a84ff",
                 dry: "#1c1c1e", tint: [0, 225, 255, 150]};
const LOUPE = {radius: 80, zoom: 5};

function strokeLine(context, points, colour, width) {
  if (points.length === 0) return;
  for (const [style, extra] of [["#0005", 2.6], [colour, 1.4]]) {  // an edge shows on any picture
    Object.assign(context, {strokeStyle: style, lineWidth: width * extra, lineJoin: "round"});
    tracePath(context, points);
    context.stroke();
  }
}

function drawVessel(context, {vessel, outside, inside, sizes}, line) {
  const {view} = vessel;
  const draw = (points, colour) =>
    strokeLine(context, points.map((point) => project(view, point)), colour, line);
  for (const [radius, z] of [outside[0], outside.at(-1)]) {
    const circle = circleOf(radius, z);
    draw(circle.slice(Math.floor(circle.length / 2)), COLOURS.mark);
    context.setLineDash([5 * line, 5 * line]);  // the far half
    draw(circle.slice(0, Math.ceil(circle.length / 2)), COLOURS.mark);
    context.setLineDash([]);
  }
  const sides = (profile, colour) => [0, 1].forEach((side) =>
    draw(profile.map(([radius, z]) => marksOfCircle(view.eye, radius, z)[side]), colour));
  if (inside) {
    const scaled = inside.map((point) => point.map((value) => value / sizes.height));
    sides([[0, scaled[0][1]], ...scaled], COLOURS.inside);
  }
  sides(outside, COLOURS.mark);
}

/** In the picture's coordinates. `line` is the length there of a pixel of the screen. */
function drawMarks(context, state, found, line) {
  context.drawImage(state.picture.image, 0, 0);
  if (found.tint) context.drawImage(found.tint, 0, 0);
  context.globalAlpha = 0.7;
  for (const stroke of state.strokes.filter(({picture}) => picture === state.picture)) {
    drawStroke(context, stroke, stroke.liquid ? COLOURS.liquid : COLOURS.dry);
  }
  context.globalAlpha = 1;
  if (found.vessel) drawVessel(context, found, line);
  for (const points of state.traces) {
    drawStroke(context, {points, width: (points.length > 1 ? 2 : 6) * line}, COLOURS.trace);
  }
  for (const [x, y] of state.clicks) {
    strokeLine(context, sequence(17, (i) => [x + 6 * line * Math.cos(i * Math.PI / 8),
                                             y + 6 * line * Math.sin(i * Math.PI / 8)]),
               COLOURS.mark, 1.2 * line);
  }
}

/** Fills the canvas, and returns where the picture lies in it: {scale, left, top} in CSS pixels. */
function drawPicture(canvas, state, found, pointer) {
  const {clientWidth: width, clientHeight: height} = canvas, ratio = devicePixelRatio;
  const {naturalWidth: columns, naturalHeight: rows} = state.picture.image;
  Object.assign(canvas, {width: width * ratio, height: height * ratio});
  const scale = Math.min(width / columns, height / rows);
  const left = (width - scale * columns) / 2, top = (height - scale * rows) / 2;
  const context = canvas.getContext("2d");
  const drawAt = (zoom, x, y) => {
    context.save();
    context.transform(zoom, 0, 0, zoom, x, y);
    drawMarks(context, state, found, 1 / zoom);
    context.restore();
  };
  context.scale(ratio, ratio);
  drawAt(scale, left, top);
  if (pointer) {
    // The loupe keeps to the corner that the pointer is not in.
    const margin = LOUPE.radius + 12, zoom = LOUPE.zoom * scale, y = margin;
    const x = left + scale * pointer[0] < 2.5 * margin ? width - margin : margin;
    const rim = new Path2D();
    rim.arc(x, y, LOUPE.radius, 0, 2 * Math.PI);
    context.save();
    context.clip(rim);
    context.fillStyle = "black";
    context.fill(rim);
    drawAt(zoom, x - zoom * (pointer[0] + 0.5), y - zoom * (pointer[1] + 0.5));
    context.restore();
    for (const [dx, dy] of [[1, 0], [-1, 0], [0, 1], [0, -1]]) {
      strokeLine(context, [4, 16].map((far) => [x + far * dx - 0.5, y + far * dy - 0.5]),
                 "#e0102f", 1);
    }
    context.lineWidth = 2;
    context.stroke(rim);
  }
  return {scale, left, top};
}
