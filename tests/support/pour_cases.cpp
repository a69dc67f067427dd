#include "tests/support/pour_cases.hpp"

#include <algorithm>

#include "meniscus/compute/random.hpp"

namespace meniscus {
namespace {

void speckle(int index, Frame& frame) {
  Random random{static_cast<std::uint64_t>(index)};
  for (Mask& mask : frame.masks) {
    for (std::uint8_t& pixel : mask.pixels) pixel ^= random.uniform() < 0.02F ? 1 : 0;
    for (int blot = 0; blot < 12; ++blot) {
      const auto x = static_cast<int>(random.next() % (mask.width - 3));
      const auto y = static_cast<int>(random.next() % (mask.height - 3));
      for (int k = 0; k < 9; ++k) mask.at(x + k % 3, y + k / 3) = blot % 2;
    }
  }
}

// A patch 12 mm wide in the middle of the pool.
void add_highlight(int /*index*/, Frame& frame) {
  for (Mask& mask : frame.masks) {
    for (int k = 0; k < 16 * 16; ++k)
      mask.at(mask.width / 2 - 8 + k % 16, mask.height / 2 + k / 16) = 0;
  }
}

// A rod 6 mm wide that reaches in from the side, in front of the pool.
void add_tool(int /*index*/, Frame& frame) {
  for (Mask& mask : frame.masks) {
    for (int k = 0; k < 8 * (mask.width / 2); ++k) mask.at(k / 8, mask.height / 2 + k % 8) = 0;
  }
}

// Two pixels are 1.5 mm at the cup.
void shift_second_mask(int /*index*/, Frame& frame) {
  Mask& mask = frame.masks[1];
  const std::ptrdiff_t shift = 2 * mask.width + 1;
  std::rotate(mask.pixels.begin(), mask.pixels.begin() + shift, mask.pixels.end());
}

void drop_masks(int index, Frame& frame) {
  const auto fill = [&](int camera, std::uint8_t value) {
    std::fill(frame.masks[camera].pixels.begin(), frame.masks[camera].pixels.end(), value);
  };
  if (index == 2 || index == 5) fill(0, 0);
  if (index == 5) fill(1, 0);
  if (index == 7) fill(1, 1);
  if (index == 9) frame.masks = {Mask{}, Mask{}};
}

}  // namespace

std::vector<PourCase> pour_cases() {
  const PourSetup steep{.floor_radius = 0.03,
                        .rim_radius = 0.03,
                        .cup_height = 0.07,
                        .start_ml = 0,
                        .spout = {0.004, 0.003, 0.14},
                        .elevation = 0.5};
  PourSetup vanishing = steep;
  vanishing.start_ml = 130;
  vanishing.inflow_ml_per_s = 0;
  vanishing.drain_ml_per_s = 60;
  // A turn of 2.3 radians about an oblique axis, and a shift of metres.
  const Pose askew = pose_from_matrix({-0.5473, -0.3599, 0.7556, 2, 0.8360, -0.1902, 0.5149, -1,
                                       -0.0417, 0.9135, 0.4049, 3, 0, 0, 0, 1});
  return {
      {"pour", {}},
      {"full_and_still", {.start_ml = 110, .inflow_ml_per_s = 0}, 3},
      {"empty_at_first", {.start_ml = 0, .pour_start = 0.2}, 18},
      {"pour_stops", {.start_ml = 30, .pour_end = 0.3}},
      {"drains_to_nothing", {.start_ml = 40, .inflow_ml_per_s = 0, .drain_ml_per_s = 60}, 14},
      {"drains_out_of_sight", vanishing, 36},
      {"stream_falls_out_of_sight", steep, 18},
      {"arcing_stream", {.spout = {-0.045, 0, 0.1}, .spout_velocity = {0.35, 0, -0.05}}},
      {"dropped_masks", {}, 10, drop_masks},
      {"speckled_masks", {}, 6, speckle},
      {"highlight", {.start_ml = 110, .inflow_ml_per_s = 0}, 1, add_highlight},
      {"tool_in_front", {.start_ml = 110, .inflow_ml_per_s = 0}, 1, add_tool},
      {"miscalibrated", {}, 6, shift_second_mask},
      {"endoscope",
       {.interaction_radius = 0.005,
        .fps = 30,
        .cup_height = 0.02,
        .inflow_ml_per_s = 15,
        .spout = {0.004, 0.003, 0.06},
        .width = 480,
        .height = 360,
        .camera_distance = 0.13,
        .elevation = 0.7,
        .baseline = 0.005}},
      {"coarse_images", {.start_ml = 60, .width = 80, .height = 60, .focal = 95}, 4},
      {"gravity_askew", {.world_from_setup = askew}},
      {"sliding_cup", {.cup_velocity = {0.02, 0, 0}}},
      {"tilting_cup", {.cup_tilt_rate = 0.6, .start_ml = 60, .inflow_ml_per_s = 0}},
      {"glass_from_the_side", {.opaque = false, .elevation = 0.1}},
      {"one_camera", {.cameras = 1}},
      {"eight_cameras", {.cameras = 8, .baseline = 0.115}, 4},
      {"no_container", {.has_container = false, .inflow_ml_per_s = 60, .elevation = 0.2}, 3},
      {"one_camera_with_hint",
       {.has_container = false, .inflow_ml_per_s = 60, .cameras = 1, .elevation = 0},
       3,
       {},
       0.283},
  };
}

CaseScore run_case(const PourCase& pour, const TrackerOptions& options) {
  const PourScene truth(pour.setup);
  Scene scene = truth.scene();
  scene.depth_hint = pour.depth_hint;
  Tracker tracker(scene, options);
  CaseScore score;
  double true_ml = 0;
  int scored = 0;
  for (int index = 0; index < pour.frames; ++index) {
    Frame frame = truth.frame(index);
    if (pour.spoil) pour.spoil(index, frame);
    score.last = tracker.track(frame);
    const double volume = truth.true_volume_ml(index);
    score.volume_error += std::abs(score.last.volume_ml - volume);
    true_ml += volume;
    if (volume == 0 && score.last.position.empty()) continue;
    score.iou3d += truth.iou3d(index, score.last.position);
    ++scored;
  }
  score.iou3d /= scored;
  score.volume_error /= true_ml;
  return score;
}

}  // namespace meniscus
