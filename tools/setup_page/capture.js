"use strict";
// The files that the page saves. See docs/capture.md.

const OUTLINE_MARGIN = 0.015;  // of the picture's longer side: how far off the outline may be
const RULER_ERROR = 0.001;     // metres
const RADII_A_WIDTH = 15;      // the manual's advice for h

const rounded = (value) => Number(value.toPrecision(9));

/** Outlines that cover the vessel, and the air above its mouth. */
function wetOutlinesOf(vessel, outside, footage) {
  const radii = outside.map(([radius, z]) => [z, radius]);
  const circles = sequence(101, (i) =>
    circleOf(interpolated(radii, i / 100), i / 100).map((point) => project(vessel.view, point)));
  const [a, b] =
    marksOfCircle(vessel.view.eye, vessel.rim, 1).map((mark) => project(vessel.view, mark));
  const up = minus(project(vessel.view, [0, 0, 1]), project(vessel.view, [0, 0, 0]));
  const reach = (footage.width + footage.height) / Math.hypot(...up);
  const raised = (pixel) => pixel.map((value, k) => value + reach * up[k]);
  return [...circles, [a, b, raised(b), raised(a), a]];
}

function cameraEntryOf({lens, eye, axes}, height, footage) {
  const rows = axes.map((axis) => [...axis, -height * dot(axis, eye)].map(rounded));
  const K = [[lens.fx, 0, lens.cx], [0, lens.fy, lens.cy], [0, 0, 1]]
    .map((row) => row.map(rounded));
  return {name: "camera", K, ...footage.camera, size: [footage.width, footage.height],
          cam_from_world: [...rows, [0, 0, 0, 1]]};
}

/** A short name for some content, so that a browser never saves another mask under a used name. */
function hashOf(text) {
  let hash = 0;
  for (let i = 0; i < text.length; ++i) hash = (Math.imul(hash, 31) + text.charCodeAt(i)) >>> 0;
  return hash.toString(36);
}

/** [{name, url}], the capture first. */
function filesOf(stem, footage, strokes, {vessel, outside, inside, sizes, range, byColour}) {
  const masks = [], segmentation = {};
  if (byColour) {
    Object.assign(segmentation, {hsv_min: range.low, hsv_max: range.high});
  } else {
    const mayBeWet = wetOutlinesOf(vessel, outside, footage);
    segmentation.examples = [...new Set(strokes.map((stroke) => stroke.picture))].map((picture) => {
      const url = exampleOf(picture, strokes, mayBeWet);
      masks.push({name: `${stem}-${picture.frame}-${hashOf(url)}.png`, url});
      return {frame: picture.frame, mask: masks.at(-1).name};
    });
  }
  const width = 2 * Math.max(...inside.map(([radius]) => radius));
  const clickError = Math.max(vessel.misfit, CLICK_ERROR);
  const sizeError = Math.hypot(RULER_ERROR / sizes.height, 2 * clickError / vessel.heightPx,
                               2 * clickError / vessel.widthPx);
  const capture = {
    name: stem,
    video: footage.video,
    fps: footage.fps ? undefined : sizes.fps,
    gravity: [0, 0, -9.81],
    interaction_radius: Number((width / RADII_A_WIDTH).toPrecision(2)),
    cameras: [cameraEntryOf(vessel.view, sizes.height, footage)],
    container: {profile: inside.map((point) => point.map((value) => Number(value.toFixed(6)))),
                thickness: rounded(sizes.wall), opaque: sizes.opaque},
    tolerances: {vessel_size: Number(sizeError.toPrecision(2))},
    segmentation,
  };
  // A list of numbers stays on one line. The line breaks keep this out of strings, which have none.
  const text = JSON.stringify(capture, null, 2).replace(/\[\n[-+\d.e,\s]*\]/g, (list) =>
    `[${JSON.parse(list).join(", ")}]`);
  return [{name: `${stem}.json`, url: `data:application/json,${encodeURIComponent(`${text}\n`)}`},
          ...masks];
}
