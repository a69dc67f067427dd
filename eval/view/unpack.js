"use strict";
// Reads what packing.cpp wrote, and holds what the page's parts share.

function unpackBytes(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; ++i) bytes[i] = text.charCodeAt(i);
  return bytes;
}

function unpackPoints({low, step, bytes}) {
  const steps = new Uint16Array(unpackBytes(bytes).buffer);
  return Float32Array.from(steps, (count, i) => low[i % 3] + step * count);
}

function unpackSpeeds({step, bytes}) {
  return Float32Array.from(unpackBytes(bytes), (count) => step * count);
}

function unpackRuns(base64, pixels) {
  let filled = 0, number = 0, weight = 1;
  for (const byte of unpackBytes(base64)) {
    number += (byte & 0x7f) * weight;
    weight *= 0x80;
    if (byte & 0x80) continue;
    const length = Math.floor(number / 16);
    pixels.fill(number % 16, filled, filled + length);
    filled += length;
    number = 0;
    weight = 1;
  }
}

const byId = (id) => document.getElementById(id);

function addLegendEntry(legend, colour, meaning) {
  const entry = legend.appendChild(document.createElement("span"));
  const key = document.createElement("span");
  key.className = "key";
  key.style.background = colour;
  entry.append(key, meaning);
}

/** The value that `share` of the numbers lie below, or undefined if there are none. */
function quantile(numbers, share) {
  return Float32Array.from(numbers).sort()[Math.round(share * (numbers.length - 1))];
}
