#pragma once

// Arrays made small enough for a page, as base64 within JSON. unpack.js reads them.

#include <cstdint>
#include <vector>

#include "meniscus/core/scene.hpp"
#include "meniscus/core/shapes.hpp"
#include "meniscus/text/json.hpp"

namespace meniscus::view {

/// {low, step, bytes}: each coordinate is `low` plus `step` times a 16-bit number.
Json pack_points(const std::vector<Vec3f>& points);
/// {step, bytes}: each speed is `step` times a byte.
Json pack_speeds(const std::vector<Vec3f>& velocities);
/// {points, triangles}. A mesh that is too fine for a browser is made coarser.
Json pack_mesh(const TriangleMesh& mesh);
/// Runs of one value, row after row: each a varint of 16 · length + value. Values are below 16.
Json pack_runs(const Image<std::uint8_t>& image);

}  // namespace meniscus::view
