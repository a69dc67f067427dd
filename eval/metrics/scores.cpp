#include "eval/metrics/scores.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <climits>
#include <future>
#include <mutex>
#include <thread>
#include <utility>

#include "eval/metrics/chamfer.hpp"
#include "eval/metrics/field.hpp"
#include "eval/metrics/forecast.hpp"
#include "eval/metrics/nearest.hpp"
#include "eval/metrics/silhouette.hpp"
#include "eval/metrics/solids.hpp"
#include "meniscus/core/error.hpp"

namespace meniscus::metrics {
namespace {

constexpr int kMostThreads = 16;  // beyond this, reading the files sets the pace

Score iou(const VoxelSet& a, const VoxelSet& b) {
  const std::size_t shared = count_shared(a, b);
  return ratio(static_cast<double>(shared), static_cast<double>(a.size() + b.size() - shared));
}

VelocitySums compare_velocities(const Liquid& liquid, const TruthSamples& samples) {
  std::optional<NearestPoint> particles;
  if (!liquid.position.empty()) particles.emplace(liquid.position);
  VelocitySums sums;
  for (std::size_t i = 0; i < samples.position.size(); ++i) {
    const Vec3f ours = particles ? liquid.velocity[particles->find(samples.position[i])] : Vec3f{};
    const Vec3d real = samples.velocity[i].as<double>();
    sums.merge({squared_norm(ours.as<double>() - real), squared_norm(real)});
  }
  return sums;
}

std::vector<Score> iou_in_each(std::vector<Silhouette>& cameras, const Liquid& liquid,
                               const Frame& frame) {
  std::vector<Score> scores;
  for (std::size_t i = 0; i < cameras.size(); ++i) {
    cameras[i].draw(liquid.position, frame);
    scores.push_back(cameras[i].iou(frame.masks[i]));
  }
  return scores;
}

struct FrameInput {
  RunFrame run;
  bool is_truth = false;  // its particles are still to be made from the truth
  Frame seen, held_out;
  std::optional<TruthFrame> truth;
};

/// Scores frames in any order. It keeps what it can from one to the next, so each thread has one.
class FrameScorer {
 public:
  /// `held_out` is the dataset with its scoring cameras in place of the others, if it has any.
  FrameScorer(const DatasetHeader& dataset, const DatasetHeader& held_out, double rest_density)
      : dataset_(dataset),
        h_(dataset.scene.interaction_radius),
        rest_density_(rest_density),
        solids_(dataset) {
    for (int i = 0; i < std::ssize(dataset.scene.cameras); ++i) {
      silhouettes_.emplace_back(dataset, i);
    }
    for (int i = 0; i < std::ssize(held_out.scene.cameras); ++i)
      held_out_.emplace_back(held_out, i);
  }

  FrameScores score(FrameInput input) {
    solids_.move_to(input.seen);
    if (input.is_truth)
      input.run.liquid.position = solids_.centres_outside(input.truth.value().voxels);
    const Liquid& liquid = input.run.liquid;
    FrameScores scores{.frame = input.run.index,
                       .time = input.seen.time.value_or(input.run.index / dataset_.scene.fps),
                       .particles = static_cast<int>(liquid.position.size()),
                       .volume_ml = if_finite(liquid.volume_ml),
                       .volume_low_ml = if_finite(liquid.volume_low_ml),
                       .volume_high_ml = if_finite(liquid.volume_high_ml),
                       .flow_ml_per_s = if_finite(liquid.flow_ml_per_s),
                       .seconds = if_finite(input.run.seconds)};
    const auto known = [](const std::vector<double>& values) {
      std::vector<Score> each(values.size());
      std::ranges::transform(values, each.begin(), if_finite);
      return each;
    };
    scores.container_ml = known(liquid.container_ml);
    scores.container_low_ml = known(liquid.container_low_ml);
    scores.container_high_ml = known(liquid.container_high_ml);
    scores.container_flow_ml_per_s = known(liquid.container_flow_ml_per_s);
    scores.container_count = dataset_.scene.containers.size();
    if (!input.is_truth && input.truth && input.truth->samples)
      scores.velocity = compare_velocities(liquid, *input.truth->samples);
    const std::vector<double> density = densities(liquid.position, h_);
    score_density(density, scores);
    if (!dataset_.container_meshes.empty()) {
      for (const Vec3f p : liquid.position) scores.penetration.add(solids_.distance(p) < -h_ / 4);
    }
    const VoxelField field(liquid.position, density, h_);
    score_voxels(field.wet(), input.truth, scores);
    if (input.truth && scores.iou3d) scores.chamfer_mm = chamfer_mm(field, *input.truth);
    scores.iou2d = iou_in_each(silhouettes_, liquid, input.seen);
    scores.iou2d_held_out = iou_in_each(held_out_, liquid, input.held_out);
    return scores;
  }

 private:
  void score_density(const std::vector<double>& density, FrameScores& scores) const {
    if (std::isnan(rest_density_)) return;
    for (const double own : density) {
      const double constraint = own / rest_density_ - 1;
      scores.constraint.add(constraint);
      scores.compression.add(std::max(constraint, 0.0));
    }
  }

  double chamfer_mm(const VoxelField& field, const TruthFrame& truth) const {
    const Surface real =
        truth.surface ? surface_of(*truth.surface, h_) : surface_of(VoxelField(truth.voxels), h_);
    const Surface ours = outside_of(solids_, surface_of(field, h_), h_);
    return 1000 * chamfer_distance(ours, outside_of(solids_, real, h_), h_).value_or(HUGE_VAL);
  }

  void score_voxels(const VoxelSet& all_wet, const std::optional<TruthFrame>& truth,
                    FrameScores& scores) const {
    const VoxelSet wet = solids_.outside(all_wet);
    scores.wet_voxels = static_cast<double>(wet.size());
    if (!truth) return;
    const VoxelSet real = solids_.outside(truth->voxels);
    scores.true_voxels = real.size();
    scores.true_volume_ml = truth->volume_ml;
    scores.true_container_ml = truth->container_ml;
    scores.iou3d = iou(wet, real);
    scores.iou3d_coarse = iou(coarse_blocks(wet), coarse_blocks(real));
  }

  const DatasetHeader& dataset_;
  double h_, rest_density_;
  std::vector<Silhouette> silhouettes_, held_out_;
  Solids solids_;
};

void check_fit(const DatasetReader& dataset, const RunReader& run,
               const std::vector<int>& positions) {
  const double ours = run.header().interaction_radius;
  const double theirs = dataset.header().scene.interaction_radius;
  if (std::abs(ours - theirs) > 1e-5 * theirs) {
    throw InputError(fmt::format(
        "{}: its interaction_radius is {:g} m, but the dataset's is {:g} m; score a run against "
        "the dataset that it was made from",
        run.path().string(), ours, theirs));
  }
  for (const int position : positions) {
    const int index = run.frame_indices()[position];
    if (index < dataset.frame_count()) continue;
    throw InputError(
        fmt::format("{}: it has frame {}, but the dataset has frames 0 to {}; score a run against "
                    "the dataset that it was made from",
                    run.path().string(), index, dataset.frame_count() - 1));
  }
}

/// `read` gives the liquid of each of `count` frames, and is never called by two threads at once.
std::vector<FrameScores> score_each(const DatasetReader& dataset, double rest_density,
                                    std::size_t count, int threads,
                                    const std::function<FrameInput(std::size_t)>& read,
                                    const std::function<void(int)>& progress) {
  check_solids(dataset.header());
  std::vector<FrameScores> scores(count);
  DatasetHeader held_out;
  if (!dataset.scoring_cameras().empty()) {
    held_out = {.scene = dataset.scoring_scene(),
                .container_meshes = dataset.header().container_meshes};
  }
  std::mutex reading;
  std::size_t next = 0;
  const auto work = [&] {
    FrameScorer scorer(dataset.header(), held_out, rest_density);
    for (;;) {
      std::unique_lock lock(reading);
      const std::size_t k = next;
      if (k == count) return;
      next = count;  // stops the other threads if reading throws
      FrameInput input = read(k);
      input.seen = dataset.frame(input.run.index);
      if (!held_out.scene.cameras.empty()) input.held_out = dataset.scoring_frame(input.run.index);
      if (dataset.has_truth()) input.truth = dataset.truth(input.run.index);
      next = k + 1;
      if (progress) progress(static_cast<int>(next));
      lock.unlock();
      scores[k] = scorer.score(std::move(input));
    }
  };
  if (threads <= 0) threads = static_cast<int>(std::thread::hardware_concurrency());
  std::vector<std::future<void>> workers;
  for (int i = 1; i < std::min(threads, kMostThreads); ++i) {
    workers.push_back(std::async(std::launch::async, work));
  }
  work();
  for (std::future<void>& worker : workers) worker.get();
  return scores;
}

}  // namespace

bool is_from_another_dataset(const RunReader& run, const DatasetReader& dataset) {
  const std::string& made_from = run.header().dataset_fingerprint;
  return !made_from.empty() && made_from != dataset.fingerprint();
}

std::vector<int> positions_within(const RunReader& run, int begin, int end) {
  const std::vector<int>& indices = run.frame_indices();
  std::vector<int> positions;
  for (int k = 0; k < run.frame_count(); ++k) {
    if (indices[k] >= begin && indices[k] < end) positions.push_back(k);
  }
  std::ranges::sort(positions, {}, [&](int k) { return indices[k]; });
  return positions;
}

std::string status_of(const RunReader& run, int begin, int end) {
  const std::size_t count = positions_within(run, begin, end).size();
  if (std::cmp_equal(count, end - begin)) return "ok";
  if (!run.end().ok()) return run.end().summary();
  return fmt::format("incomplete: {} of {} frames", count, end - begin);
}

std::vector<FrameScores> score_frames(const DatasetReader& dataset, const RunReader& run,
                                      const std::vector<int>& positions, int threads,
                                      const std::function<void(int)>& progress) {
  check_fit(dataset, run, positions);
  const int forecast_from = std::min(withheld_from(run).value_or(INT_MAX), unseen_from(dataset));
  std::vector<FrameScores> scores = score_each(
      dataset, run.header().rest_density, positions.size(), threads,
      [&](std::size_t k) { return FrameInput{run.frame(positions[k])}; }, progress);
  for (FrameScores& frame : scores) frame.is_forecast = frame.frame >= forecast_from;
  return scores;
}

std::vector<FrameScores> score_truth(const DatasetReader& dataset, int begin, int end,
                                     int threads) {
  const auto read = [&](std::size_t k) {
    const Liquid unstated{.volume_ml = NAN, .flow_ml_per_s = NAN};
    return FrameInput{.run = {begin + static_cast<int>(k), unstated, NAN}, .is_truth = true};
  };
  return score_each(dataset, NAN, end - begin, threads, read, {});
}

}  // namespace meniscus::metrics
