"use strict";
// The reconstruction's outline over each camera's mask.

const MASK = 1, DRAWN = 2, CONTAINER = 4, IGNORED = 8;  // a pixel's bits; see camera_panel.cpp
const PANEL_COLOURS = {
  mask: [158, 202, 235],
  outline: [205, 50, 140],
  vessel: [226, 222, 214],
  unseen: [150, 150, 150],
};
const PANEL_MARGIN = 0.15;  // of the liquid's size
const PANEL_PIXELS = 260;  // about how large a panel is shown; an outline is one of these wide

class CameraPanel {
  constructor(camera) {
    this.camera = camera;
    this.bits = new Uint8Array(camera.width * camera.height);
    const [left, top, right, bottom] = camera.box;
    const margin = Math.ceil(PANEL_MARGIN * Math.max(right - left, bottom - top));
    this.left = Math.max(left - margin, 0);
    this.top = Math.max(top - margin, 0);
    const figure = byId("cameras").appendChild(document.createElement("figure"));
    this.caption = figure.appendChild(document.createElement("figcaption"));
    this.canvas = figure.appendChild(document.createElement("canvas"));
    this.canvas.width = Math.min(right + margin, camera.width) - this.left;
    this.canvas.height = Math.min(bottom + margin, camera.height) - this.top;
    this.reach = Math.ceil(Math.max(this.canvas.width, this.canvas.height) / PANEL_PIXELS);
  }

  colourAt(x, y) {
    const {bits, reach, camera: {width, height}} = this, own = bits[y * width + x];
    if (own & IGNORED) return PANEL_COLOURS.unseen;
    // The picture's edge and its unseen parts are no edge of the liquid.
    const isDry = (u, v) => u >= 0 && v >= 0 && u < width && v < height &&
                            !(bits[v * width + u] & (DRAWN | IGNORED));
    if (own & DRAWN && (isDry(x - reach, y) || isDry(x + reach, y) ||
                        isDry(x, y - reach) || isDry(x, y + reach))) {
      return PANEL_COLOURS.outline;
    }
    return own & MASK ? PANEL_COLOURS.mask : own & CONTAINER ? PANEL_COLOURS.vessel : null;
  }

  show({runs, iou, dropped}) {
    unpackRuns(runs, this.bits);
    const picture = new ImageData(this.canvas.width, this.canvas.height);
    const bytes = picture.data.fill(255);
    for (let y = 0, at = 0; y < picture.height; ++y) {
      for (let x = 0; x < picture.width; ++x, at += 4) {
        const colour = this.colourAt(this.left + x, this.top + y);
        if (colour) [bytes[at], bytes[at + 1], bytes[at + 2]] = colour;
      }
    }
    this.canvas.getContext("2d").putImageData(picture, 0, 0);
    const score = dropped ? ": no mask" : iou === null ? "" : `: IoU ${iou.toFixed(3)}`;
    this.caption.textContent = this.camera.name + score;
  }
}

function makeCameraPanels(cameras) {
  for (const [meaning, colour] of Object.entries(PANEL_COLOURS)) {
    addLegendEntry(byId("camera-legend"), `rgb(${colour})`,
                   meaning === "outline" ? "reconstruction" : meaning);
  }
  if (cameras.length > 2) byId("cameras").style.gridTemplateColumns = "1fr 1fr";
  return cameras.map((camera) => new CameraPanel(camera));
}
