"use strict";
// The volume over time, with its range.

const CHART_MARGINS = {left: 52, right: 16, top: 8, bottom: 22};
const VOLUME_COLOUR = "#1f77b4", RANGE_COLOUR = "#c6dcee";
const CONTAINER_COLOURS =
    ["#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2", "#bcbd22", "#17becf"];

const isKnown = (value) => value !== null;

/** Round numbers from `low` to `high`, at most `most` steps apart. */
function ticksOf(low, high, most) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = power * [1, 2, 5, 10].find((factor) => high - low <= most * factor * power);
  const first = Math.ceil(low / step);
  return Array.from({length: Math.floor(high / step) - first + 1},
                    (_, i) => Number(((first + i) * step).toPrecision(12)));
}

/** The stretches of consecutive rows for which `has` holds. */
function stretchesOf(count, has) {
  const stretches = [];
  for (let row = 0; row < count; ++row) {
    if (!has(row)) continue;
    if (row === 0 || !has(row - 1)) stretches.push([]);
    stretches[stretches.length - 1].push(row);
  }
  return stretches;
}

/** The curves that have values. A run that states no ml has only those of its wet voxels. */
function linesOf({curves, containers}) {
  const lines = [curves.volume_ml.some(isKnown)
      ? {name: "volume, ml", values: curves.volume_ml, colour: VOLUME_COLOUR}
      : {name: "wet voxels, ml (the run states no volume)", values: curves.wet_volume_ml,
         colour: VOLUME_COLOUR}];
  lines.push({name: "truth", values: curves.true_volume_ml, colour: "black", dashes: "5 4"});
  if (containers.length > 1) {
    containers.forEach(({name}, i) => lines.push(
        {name: `in ${name}`, values: curves[`container${i}_ml`], colour: CONTAINER_COLOURS[i],
         low: curves[`container${i}_low_ml`], high: curves[`container${i}_high_ml`]}));
  }
  return lines.filter((line) => line.values.some(isKnown));
}

class Chart {
  /** `seek` is given the time that the user points at. */
  constructor(data, seek) {
    this.data = data;
    this.svg = byId("chart");
    this.lines = linesOf(data);
    this.row = 0;
    const legend = byId("chart-legend");
    this.lines.forEach(({name, colour}, i) => {
      addLegendEntry(legend, colour, name);
      if (i === 0 && data.curves.volume_high_ml.some(isKnown)) {
        addLegendEntry(legend, RANGE_COLOUR, "range, meant to hold the truth nine times in ten");
      }
    });
    const point = (event) => {
      if (event.buttons === 1) seek(this.timeAt(event.clientX - this.svg.getBoundingClientRect().x));
    };
    this.svg.addEventListener("pointerdown", point);
    this.svg.addEventListener("pointermove", point);
    new ResizeObserver(() => this.draw()).observe(byId("volume"));
    this.draw();
  }

  add(kind, attributes, text = "") {
    const element = this.svg.appendChild(document.createElementNS(this.svg.namespaceURI, kind));
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return element;
  }

  draw() {
    const {time, volume_low_ml: low, volume_high_ml: high} = this.data.curves;
    const {width, height} = this.svg.getBoundingClientRect(), {left, top} = CHART_MARGINS;
    const right = width - CHART_MARGINS.right, bottom = height - CHART_MARGINS.bottom;
    const start = time[0], duration = time[time.length - 1] - start || 1;
    const highest = (values) => values.reduce((a, b) => Math.max(a, b), 0);
    // A range that is wide open for a moment must not flatten the curves.
    const most = highest(this.lines.map((line) => highest(line.values)));
    const ceiling = 1.05 * Math.min(Math.max(most, highest(high)), 2 * most) || 1;
    this.x = (seconds) => left + (right - left) * (seconds - start) / duration;
    this.timeAt = (x) => start + duration * (x - left) / (right - left);
    const y = (ml) => bottom - (bottom - top) * Math.min(Math.max(ml / ceiling, 0), 1);
    const along = (rows, values) =>
        rows.map((row) => `${this.x(time[row]).toFixed(1)} ${y(values[row]).toFixed(1)}`).join("L");

    this.svg.replaceChildren();
    for (const ml of ticksOf(0, ceiling, 5)) {
      this.add("path", {d: `M${left} ${y(ml)}H${right}`, stroke: "#e2e2e2"});
      this.add("text", {x: left - 6, y: y(ml) + 4, "text-anchor": "end"}, ml);
    }
    for (const seconds of ticksOf(start, start + duration, Math.max(width / 110, 2))) {
      this.add("text", {x: this.x(seconds), y: bottom + 16, "text-anchor": "middle"}, `${seconds} s`);
    }
    const drawRange = (from, to, colour, opacity) => {
      for (const rows of stretchesOf(time.length, (row) => isKnown(from[row]) && isKnown(to[row]))) {
        this.add("path", {class: "range", fill: colour, stroke: colour, opacity,
                          d: `M${along(rows, to)}L${along([...rows].reverse(), from)}Z`});
      }
    };
    drawRange(low, high, RANGE_COLOUR, 1);
    for (const line of this.lines) if (line.low) drawRange(line.low, line.high, line.colour, 0.2);
    this.drawEvents(top, bottom);
    for (const {values, colour, dashes = "none"} of this.lines) {
      const stretches = stretchesOf(time.length, (row) => isKnown(values[row]));
      this.add("path", {class: "line", d: stretches.map((rows) => `M${along(rows, values)}h0`).join(""),
                        fill: "none", stroke: colour, "stroke-width": 1.8,
                        "stroke-linecap": "round", "stroke-dasharray": dashes});
    }
    this.cursor = this.add("path", {d: `M0 ${top}V${bottom}`, stroke: "#cd328c"});
    this.show(this.row);
  }

  drawEvents(top, bottom) {
    const {annotations: {events}, curves: {frame: frames, time}} = this.data;
    for (const {frame, label} of events ?? []) {
      const row = frames.findIndex((number) => number >= frame);
      if (row < 0 || frame < frames[0]) continue;
      const x = this.x(time[row]);
      this.add("path", {d: `M${x} ${top}V${bottom}`, stroke: "#555", "stroke-dasharray": "2 3"});
      this.add("text", {x: x + 4, y: top + 10, fill: "#555"}, label);
    }
  }

  show(row) {
    this.row = row;
    this.cursor.setAttribute("transform", `translate(${this.x(this.data.curves.time[row])})`);
  }
}
