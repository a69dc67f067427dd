"use strict";
// The page's state, what follows from it, and the pointer and keys that change it.

const MARKS = ["the rim's left edge", "the rim's right edge", "the rim's nearest point",
               "the foot's left edge", "the foot's right edge", "the foot's nearest point"];
const LARGE_MISFIT = 0.01;  // of the vessel's size in the picture, as for a capture's landmarks
const LARGE_STRETCH = 0.1;  // between a typed width and the picture's; no click slips so far
const GRAB = 9, DRAG = 3;   // CSS pixels: within which a mark is picked up; and a stroke's step

const element = (id) => document.getElementById(id);
const footage = JSON.parse(element("data").textContent);
const fileName = footage.video.split("/").filter(Boolean).at(-1);
// A browser would change other characters in the name of a download, which the capture must know.
const stem = fileName.replace(/\.[^.]*$/, "").replace(/[^\p{L}\p{N}]+/gu, "-")
  .slice(0, 60).replace(/^-|-$/g, "") || "capture";

const state = {tool: "marks", picture: null, clicks: [], traces: [], strokes: []};
const earlier = [];  // for Undo
let found = {}, placement = null, pointer = null, gesture = null;

function typed(id, unit = 1) {
  const value = Number(element(id).value.trim().replace(",", "."));
  return value > 0 && value < Infinity ? value * unit : null;
}

function lensOf(focal) {
  if (footage.camera) return calibratedLens(footage.camera);
  const degrees = typed("fov");
  const isStated = degrees && degrees < 180;
  return plainLens(footage,
                   isStated ? footage.width / 2 / Math.tan(degrees * Math.PI / 360) : focal);
}

function refit() {
  const wall = typed("wall", 1e-3);
  const floor = element("floor").value.trim() ? typed("floor", 1e-3) : wall;
  const sizes = {height: typed("height", 1e-3), wall, floor, fps: typed("fps"),
                 rimWidth: typed("rim-width", 1e-3), floorWidth: typed("floor-width", 1e-3),
                 opaque: !element("glass").checked};
  const vessel =
    state.clicks.length === MARKS.length ? fitVessel(state.clicks, footage, lensOf) : null;
  const outside = vessel && outsideOf(vessel, state.traces.flat());
  const isMeasured = Boolean(sizes.height && wall && floor);
  const range = colourRangeOf(state.strokes), method = element("method").value;
  found = {sizes, vessel, outside, isMeasured, range,
           inside: vessel && isMeasured ? insideOf(outside, sizes) : null,
           byColour: method === "auto" ? range?.isTelling : method === "colour"};
  if (range && found.byColour) found.tint = tintOf(state.picture, range, COLOURS.tint);
  element("saved").hidden = true;
  show();
}

/** What is still to do before a capture can be saved; empty if nothing. */
function missing() {
  if (state.clicks.length < MARKS.length) return "Click the rim and foot.";
  if (!found.vessel) return "No round vessel fits the six marks. Drag them, or undo.";
  const unread = [...document.querySelectorAll(".field input")]
    .find((input) => input.value.trim() && !typed(input.id));
  if (unread) return `“${unread.value}” is no number above 0.`;
  if (!found.isMeasured) return "Type the vessel's height and wall, in mm.";
  if (!found.inside) return "That wall and floor leave no hollow. Are the sizes in mm?";
  if (!found.range) return "Paint some liquid.";
  if (!found.byColour && state.strokes.every((stroke) => stroke.liquid)) {
    return "Paint the empty part of the vessel as “not liquid”.";
  }
  return footage.fps || found.sizes.fps ? "" : "Type the frame rate.";
}

function instruction() {
  if (state.tool === "side") return "Click or drag along one side's outer edge, wherever it bends";
  if (state.tool === "liquid") return "Paint inside the liquid, with its dark and pale parts";
  if (state.tool === "dry") return "Paint what is not liquid, such as the empty glass above it";
  const count = state.clicks.length;
  if (count === MARKS.length) return "Drag a mark to adjust it";
  const hint = count % 3 === 2 ? "on the lower arc if you look down on it" : "on the outside";
  return `Click ${MARKS[count]}, ${hint} (${count + 1} of ${MARKS.length})`;
}

function describeFit() {
  const {vessel, outside, inside, sizes} = found;
  element("capacity").textContent =
    `${inside ? Number(capacityMl(inside).toPrecision(3)) : "–"} ml`;
  const cm = inside && 100 * sizes.height * Math.hypot(...vessel.view.eye);
  element("measures").textContent = inside ? `It stands ${cm.toFixed(0)} cm from the camera.` : "";
  const pictured = inside && insideOf(outside, {...sizes, rimWidth: null, floorWidth: null});
  for (const [id, end] of [["floor-width", 0], ["rim-width", -1]]) {
    element(id).placeholder = pictured ? (2000 * pictured.at(end)[0]).toFixed(1) : "";
  }
  const differs = (end) => Math.abs(inside.at(end)[0] / pictured.at(end)[0] - 1) > LARGE_STRETCH;
  element("conflict").hidden = !(inside && [0, -1].some(differs));
  const isPoor = vessel && vessel.misfit >
    Math.max(LARGE_MISFIT * Math.hypot(vessel.heightPx, vessel.widthPx), CLICK_ERROR);
  element("misfit").className = isPoor ? "warning" : "note";
  // A mark on the rim's far side fits as well, with another lens; only this side then tells.
  element("misfit").textContent = !vessel ? "" :
    `The marks fit to ${vessel.misfit.toFixed(1)} px, ` +
    `with the camera ${vessel.view.eye[2] > 1 ? "above" : "below"} the rim.` +
    (isPoor ? " Is each on its edge, and are the nearest points not the farthest?" : "");
  const degrees = vessel && Math.atan(footage.width / 2 / vessel.view.lens.fx) * 360 / Math.PI;
  element("fov").placeholder = vessel ? `${degrees.toFixed(0)}, fitted` : "fitted";
  element("floor").placeholder = element("wall").value;
}

function describeLiquid() {
  const {range, byColour} = found;
  element("finding").className = range && byColour && !range.isTelling ? "warning" : "note";
  element("finding").textContent = !range ? "" :
    !byColour ?
      "By examples: paint both kinds at a low and a high level, close to the waterline." :
    range.isTelling ? "By colour. Look through the pictures, and paint wherever the tint is wrong." :
    "Colour does not tell this liquid from the rest. Choose examples.";
}

function show() {
  placement = drawPicture(element("picture"), state, found,
                          ["marks", "side"].includes(state.tool) ? pointer : null);
  element("instruction").textContent = instruction();
  for (const button of document.querySelectorAll("[data-tool]")) {
    button.setAttribute("aria-pressed", button.dataset.tool === state.tool);
  }
  element("sketch").querySelectorAll("circle").forEach((circle, i) =>
    circle.setAttribute("class",
                        i < state.clicks.length ? "set" : i === state.clicks.length ? "next" : ""));
  const done = [found.vessel, state.traces.length, found.inside, found.range];
  done.forEach((isDone, i) => element(`step-${i + 1}`).classList.toggle("done", Boolean(isDone)));
  for (const picture of footage.pictures) {
    picture.button.setAttribute("aria-pressed", picture === state.picture);
    picture.button.classList.toggle("painted",
                                    state.strokes.some((one) => one.picture === picture));
  }
  describeFit();
  describeLiquid();
  element("missing").textContent = missing();
  element("save").disabled = missing() !== "";
  element("undo").disabled = earlier.length === 0;
}

function pixelOf(event) {
  const {left, top} = element("picture").getBoundingClientRect();
  return [(event.clientX - left - placement.left) / placement.scale - 0.5,
          (event.clientY - top - placement.top) / placement.scale - 0.5];
}

function press(event) {
  const pixel = pixelOf(event), {tool, clicks} = state;
  const isInside =
    [footage.width, footage.height].every((size, k) => pixel[k] > -1 && pixel[k] < size);
  const grabbed = clicks.findIndex((click) => distance(click, pixel) * placement.scale < GRAB);
  const isFull = clicks.length === MARKS.length;
  if (event.button !== 0 || !isInside || (tool === "marks" && isFull && grabbed < 0)) return;
  earlier.push({tool, clicks: [...clicks], traces: [...state.traces], strokes: [...state.strokes]});
  element("picture").setPointerCapture(event.pointerId);
  if (tool === "marks") {
    gesture = {mark: isFull ? grabbed : clicks.length, isLast: clicks.length === MARKS.length - 1};
    clicks[gesture.mark] = pixel;
  } else if (tool === "side") {
    state.traces.push((gesture = {points: [pixel]}).points);
  } else {
    const width = Number(element("brush").value) / placement.scale;
    gesture = {picture: state.picture, liquid: tool === "liquid", width, points: [pixel]};
    state.strokes.push(gesture);
  }
  show();
}

function move(event) {
  pointer = pixelOf(event);
  if (gesture?.points) {
    const step = distance(pointer, gesture.points.at(-1)) * placement.scale;
    if (step > DRAG) gesture.points.push(pointer);
  } else if (gesture) {
    state.clicks[gesture.mark] = pointer;
  }
  show();
}

function release() {
  if (!gesture) return;
  if (gesture.isLast) state.tool = "side";
  gesture = null;
  refit();
}

function undo() {
  Object.assign(state, earlier.pop());
  refit();
}

function save() {
  const links = filesOf(stem, footage, state.strokes, found).map(({name, url}) =>
    Object.assign(document.createElement("a"), {download: name, href: url, textContent: name}));
  element("files").replaceChildren(...links);
  element("command").textContent = `meniscus track ${stem}.json`;
  element("sam").textContent = `meniscus sam ${stem}.json -o ${stem}-sam.json`;
  element("with-examples").hidden = found.byColour;
  element("saved").hidden = false;
  element("saved").scrollIntoView({block: "nearest"});
  // Browsers drop downloads that start together.
  links.forEach((link, i) => setTimeout(() => link.click(), 200 * i));
}

function choose(change) {
  Object.assign(state, change);
  refit();
}

async function start() {
  document.title = `Set up ${fileName}`;
  element("name").textContent = fileName;
  element("fov").closest("label").hidden = Boolean(footage.camera);
  element("fps").closest("label").hidden = Boolean(footage.fps);
  for (const picture of footage.pictures) {
    const src = `data:image/jpeg;base64,${picture.jpeg}`;
    picture.image = Object.assign(new Image(), {src, alt: ""});
    picture.button = document.createElement("button");
    picture.button.append(picture.image, `frame ${picture.frame}`);
    picture.button.addEventListener("click", () => choose({picture}));
    element("pictures").append(picture.button);
  }
  await Promise.all(footage.pictures.map(({image}) => image.decode()));
  for (const button of document.querySelectorAll("[data-tool]")) {
    button.addEventListener("click", () => choose({tool: button.dataset.tool}));
  }
  const leave = () => { pointer = null; show(); };
  const handlers = {pointerdown: press, pointermove: move, pointerup: release,
                    pointercancel: release, pointerleave: leave};
  for (const [type, handler] of Object.entries(handlers)) {
    element("picture").addEventListener(type, handler);
  }
  element("steps").addEventListener("input", refit);
  element("undo").addEventListener("click", undo);
  element("save").addEventListener("click", save);
  addEventListener("keydown", (event) => {
    if (event.target.matches("input, select")) return;
    const step = {ArrowLeft: -1, ArrowRight: 1}[event.key];
    const picture = footage.pictures[footage.pictures.indexOf(state.picture) + step];
    if (picture) choose({picture});
    if (event.key === "z" && (event.ctrlKey || event.metaKey)) undo();
  });
  choose({picture: footage.pictures[Math.floor(footage.pictures.length / 4)]});
  new ResizeObserver(show).observe(element("picture"));
}

start();
