#include "eval/metrics/summary.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace meniscus::metrics {
namespace {

Moments over_cameras(const FrameScores& frame) {
  Moments moments;
  for (const Score score : frame.iou2d) moments.add(score);
  return moments;
}

Score at(const std::vector<Score>& scores, std::size_t i) {
  return i < scores.size() ? scores[i] : std::nullopt;
}

/// The stated ml against the true ml. A value that the run does not state makes its sum NaN.
struct MlSums {
  double frames = 0, truth = 0, error = 0, covered = 0, width = 0;

  void add(const FrameScores& frame) {
    if (!frame.iou3d) return;  // no truth, or no liquid in either
    const double real = frame.true_volume_ml.value_or(NAN);
    const double low = frame.volume_low_ml.value_or(NAN), high = frame.volume_high_ml.value_or(NAN);
    ++frames;
    truth += real;
    error += std::abs(frame.volume_ml.value_or(NAN) - real);
    covered += std::isnan(low + high) ? NAN : low <= real && real <= high ? 1 : 0;
    width += high - low;
  }
};

}  // namespace

std::vector<Metric> summarize(const std::vector<FrameScores>& frames) {
  Moments fine, coarse, image, constraint, compression, penetration, seconds;
  double wrong_voxels = 0, true_voxels = 0;
  MlSums ml;
  VelocitySums velocity;
  Score most_particles;
  for (const FrameScores& frame : frames) {
    fine.add(frame.iou3d);
    coarse.add(frame.iou3d_coarse);
    if (frame.true_voxels) {
      wrong_voxels += std::abs(frame.wet_voxels - *frame.true_voxels);
      true_voxels += *frame.true_voxels;
    }
    ml.add(frame);
    velocity.merge(frame.velocity);
    image.merge(over_cameras(frame));
    constraint.merge(frame.constraint);
    compression.merge(frame.compression);
    penetration.merge(frame.penetration);
    seconds.add(frame.seconds);
    most_particles = std::max<double>(most_particles.value_or(0), frame.particles);
  }
  return {
      {"iou3d", "3D IoU of true and wet voxels", fine.mean()},
      {"iou3d_coarse", "the same on blocks of 6 x 6 x 6 voxels", coarse.mean()},
      {"volume_error", "share of the true volume", ratio(wrong_voxels, true_voxels)},
      {"ml_error", "the same for the ml that the run states", ratio(ml.error, ml.truth)},
      {"ml_coverage", "share of frames whose range holds the true ml",
       ratio(ml.covered, ml.frames)},
      {"ml_width", "width of that range, over the true ml", ratio(ml.width, ml.truth)},
      {"velocity_error", "at the truth's samples; standing still scores 1", velocity.error()},
      {"iou2d", "2D IoU of masks and particles", image.mean()},
      {"iou2d_std", "its deviation over frames and cameras", image.deviation()},
      {"density_mean", "density over rest density, less 1", constraint.mean()},
      {"density_std", "its deviation over particles", constraint.deviation()},
      {"compression", "mean of its part above 0", compression.mean()},
      {"penetration", "share of particles more than h/4 inside the solid", penetration.mean()},
      {"particles_max", "most particles in a frame", most_particles},
      {"seconds_per_frame", "time to reconstruct a frame", seconds.mean()},
  };
}

std::vector<Metric> frame_columns(const FrameScores& frame, const Scene& scene) {
  const double voxel_ml = std::pow(scene.interaction_radius / 2, 3) * 1e6;
  std::vector<Metric> columns{{"frame", "", frame.frame},
                              {"time", "", frame.time},
                              {"particles", "", frame.particles},
                              {"iou3d", "", frame.iou3d},
                              {"iou3d_coarse", "", frame.iou3d_coarse},
                              {"iou2d", "", over_cameras(frame).mean()},
                              {"wet_voxels", "", frame.wet_voxels},
                              {"true_voxels", "", frame.true_voxels},
                              {"wet_volume_ml", "", frame.wet_voxels * voxel_ml},
                              {"true_volume_ml", "", frame.true_volume_ml},
                              {"volume_ml", "", frame.volume_ml},
                              {"flow_ml_per_s", "", frame.flow_ml_per_s},
                              {"density_mean", "", frame.constraint.mean()},
                              {"density_std", "", frame.constraint.deviation()},
                              {"compression", "", frame.compression.mean()},
                              {"penetration", "", frame.penetration.mean()},
                              {"seconds", "", frame.seconds}};
  for (std::size_t i = 0; i < scene.cameras.size(); ++i) {
    columns.push_back({fmt::format("iou2d_camera{}", i), "", at(frame.iou2d, i)});
  }
  columns.push_back({"velocity_error", "", frame.velocity.error()});
  columns.push_back({"volume_low_ml", "", frame.volume_low_ml});
  columns.push_back({"volume_high_ml", "", frame.volume_high_ml});
  for (std::size_t i = 0; i < scene.containers.size(); ++i) {
    columns.push_back({fmt::format("container{}_ml", i), "", at(frame.container_ml, i)});
  }
  for (std::size_t i = 0; i < scene.containers.size(); ++i) {
    const std::string prefix = fmt::format("container{}_", i);
    columns.push_back({prefix + "low_ml", "", at(frame.container_low_ml, i)});
    columns.push_back({prefix + "high_ml", "", at(frame.container_high_ml, i)});
    columns.push_back({prefix + "flow_ml_per_s", "", at(frame.container_flow_ml_per_s, i)});
  }
  return columns;
}

std::string frames_csv(const std::vector<FrameScores>& frames, const Scene& scene) {
  std::string text;
  for (const Metric& column : frame_columns({}, scene)) text.append(column.key).append(",");
  text.back() = '\n';
  const auto add = [&](Score value) { text += value ? fmt::format("{:.9g},", *value) : ","; };
  for (const FrameScores& frame : frames) {
    for (const Metric& column : frame_columns(frame, scene)) add(column.value);
    text.back() = '\n';
  }
  return text;
}

}  // namespace meniscus::metrics
