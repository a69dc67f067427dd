#include "eval/metrics/summary.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "eval/metrics/containers.hpp"

namespace meniscus::metrics {
namespace {

Moments over_cameras(const std::vector<Score>& scores) {
  Moments moments;
  for (const Score score : scores) moments.add(score);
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

/// A frame in which one side is empty has no distance. A few are usual, as the first drops come,
/// but a run must not gain by leaving out its hard frames.
Score mean_chamfer(const std::vector<FrameScores>& frames) {
  constexpr double kMostOneSided = 0.1;  // as a share of the frames with liquid
  Moments distance, one_sided;
  for (const FrameScores& frame : frames) {
    if (!frame.chamfer_mm) continue;
    distance.add(if_finite(*frame.chamfer_mm));
    one_sided.add(std::isinf(*frame.chamfer_mm) ? 1 : 0);
  }
  return one_sided.mean() > kMostOneSided ? std::nullopt : distance.mean();
}

}  // namespace

Json to_json(const std::vector<Metric>& metrics) {
  Json object = Json::object();
  for (const Metric& metric : metrics) object.set(metric.key, to_json(metric.value));
  return object;
}

std::vector<Metric> summarize(const std::vector<FrameScores>& frames) {
  Moments fine, coarse, image, constraint, compression, penetration, seconds, held_out, forecast;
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
    image.merge(over_cameras(frame.iou2d));
    held_out.merge(over_cameras(frame.iou2d_held_out));
    if (frame.is_forecast) forecast.add(frame.iou3d);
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
      {"container_ml_error", "as ml_error, for each container", container_ml_error(frames)},
      {"flow_error", "the same for each container's flow", flow_error(frames)},
      {"chamfer_mm", "mean distance between the surfaces, both ways", mean_chamfer(frames)},
      {"iou2d_held_out", "2D IoU in the cameras that only score", held_out.mean()},
      {"forecast_iou3d", "3D IoU of the last frames, without their masks", forecast.mean()},
  };
}

std::vector<Metric> frame_columns(const FrameScores& frame, const Scene& scene) {
  const double voxel_ml = std::pow(scene.interaction_radius / 2, 3) * 1e6;
  std::vector<Metric> columns{{"frame", "", frame.frame},
                              {"time", "", frame.time},
                              {"particles", "", frame.particles},
                              {"iou3d", "", frame.iou3d},
                              {"iou3d_coarse", "", frame.iou3d_coarse},
                              {"iou2d", "", over_cameras(frame.iou2d).mean()},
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
  columns.push_back({"chamfer_mm", "", if_finite(frame.chamfer_mm.value_or(NAN))});
  columns.push_back({"iou2d_held_out", "", over_cameras(frame.iou2d_held_out).mean()});
  for (std::size_t i = 0; i < scene.containers.size(); ++i) {
    const bool is_known = i < frame.true_container_ml.size();
    columns.push_back({fmt::format("container{}_true_ml", i), "",
                       is_known ? Score(frame.true_container_ml[i]) : std::nullopt});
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
