"use strict";
// Ties the page's parts to one frame, and plays.

const LONGEST_PAUSE = 1;  // seconds; photographs may be minutes apart

function writeHeading(data) {
  const {description, simulated} = data.annotations;
  const played = data.frames.length, all = data.curves.frame.length;
  document.title = `${data.name} · Meniscus`;
  document.querySelector("h1").textContent = data.name + (simulated ? " (simulated)" : "");
  byId("about").textContent = [
    description,
    data.method && `Method ${data.method}`,
    played < all ? `${played} of ${all} frames are played` : `${all} frames`,
    `Meniscus ${data.version}`,
  ].filter(Boolean).join(" · ");
  byId("doubts").textContent = [
    data.status !== "ok" && `The run is not complete: ${data.status}.`,
    data.other_dataset && "The run was made from another dataset.",
  ].filter(Boolean).join(" ");
}

function describeRow({curves, containers}, row) {
  const at = (key) => curves[key][row];
  // One decimal, or three digits of a drop.
  const ml = (key) => Math.abs(at(key)) >= 1 || at(key) === 0 ? at(key).toFixed(1)
                                                              : at(key).toPrecision(3);
  const has = (...keys) => keys.every((key) => isKnown(at(key)));
  const withRange = (name) => `${ml(`${name}_ml`)} ml` + (has(`${name}_low_ml`, `${name}_high_ml`)
      ? ` (${ml(`${name}_low_ml`)} to ${ml(`${name}_high_ml`)})` : "");
  const flow = (key) => has(key) && `${(Math.round(10 * at(key)) / 10).toFixed(1)} ml/s`;
  return [
    `frame ${at("frame")}`,
    `${at("time").toFixed(2)} s`,
    has("volume_ml") && withRange("volume"),
    flow("flow_ml_per_s"),
    ...containers.map(({name}, i) => has(`container${i}_ml`) && `${name}: ` +
        [withRange(`container${i}`), flow(`container${i}_flow_ml_per_s`)].filter(Boolean).join(", ")),
    has("true_volume_ml") && `truth ${ml("true_volume_ml")} ml`,
    has("iou3d") && `3D IoU ${at("iou3d").toFixed(3)}`,
    `${at("particles")} particles`,
  ].filter(Boolean).join(" · ");
}

function makeStage(data) {
  if (document.createElement("canvas").getContext("webgl")) return new Stage(data);
  byId("stage-controls").hidden = true;
  byId("stage-note").textContent = "The 3D view needs WebGL, which this browser does not offer.";
  return null;
}

class Player {
  constructor(data) {
    this.data = data;
    this.times = data.frames.map(({row}) => data.curves.time[row]);
    this.stage = makeStage(data);
    this.panels = makeCameraPanels(data.cameras);
    this.chart = new Chart(data, (time) => this.jump(this.nearest(this.times, time)));
    this.playing = false;
    byId("slider").max = data.frames.length - 1;
    byId("slider").addEventListener("input", (event) => this.jump(Number(event.target.value)));
    byId("play").addEventListener("click", () => this.setPlaying(!this.playing));
    addEventListener("keydown", (event) => this.press(event));
    this.show(this.firstToShow());
  }

  nearest(values, wanted) {
    const off = (i) => Math.abs(values[i] - wanted);
    return values.reduce((best, _, i) => off(i) < off(best) ? i : best, 0);
  }

  /** The frame that the address names, as in page.html#frame=12, or else the last with liquid. */
  firstToShow() {
    const {frames, curves} = this.data, named = /^#frame=(\d+)$/.exec(location.hash);
    if (named) return this.nearest(frames.map(({row}) => curves.frame[row]), Number(named[1]));
    return Math.max(frames.map(({row}) => curves.particles[row] > 0).lastIndexOf(true), 0);
  }

  press(event) {
    if (event.target.matches("input, select, button") || event.altKey || event.ctrlKey) return;
    const step = {ArrowLeft: -1, ArrowRight: 1}[event.key];
    if (step) this.jump(Math.min(Math.max(this.index + step, 0), this.times.length - 1));
    if (event.key === " ") this.setPlaying(!this.playing);
    if (step || event.key === " ") event.preventDefault();
  }

  jump(index) {
    this.setPlaying(false);
    this.show(index);
  }

  setPlaying(playing) {
    this.playing = playing;
    byId("play").textContent = playing ? "Pause" : "Play";
    clearTimeout(this.timer);
    if (!playing) return;
    if (this.index === this.times.length - 1) this.show(0);
    this.advance(performance.now(), 0);
  }

  /** Skips frames rather than lag. `ahead` is how many seconds the clock is past this frame. */
  advance(then, ahead) {
    const now = performance.now(), last = this.times.length - 1;
    ahead += (now - then) / 1000 * Number(byId("rate").value);
    let index = this.index;
    const pause = () => Math.min(this.times[index + 1] - this.times[index], LONGEST_PAUSE);
    for (; index < last && ahead >= pause(); ++index) ahead -= pause();
    if (index !== this.index) this.show(index);
    if (index === last) return this.setPlaying(false);
    this.timer = setTimeout(() => this.advance(now, ahead), 10);
  }

  show(index) {
    const frame = this.data.frames[index];
    this.index = byId("slider").value = index;
    byId("readout").textContent = describeRow(this.data, frame.row);
    this.stage?.show(frame);
    this.panels.forEach((panel, i) => panel.show(frame.views[i]));
    this.chart.show(frame.row);
  }
}

const pageData = JSON.parse(byId("data").textContent);
writeHeading(pageData);
const player = new Player(pageData);
