#include "eval/metrics/scores.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <future>
#include <mutex>
#include <thread>
#include <utility>

#include "eval/metrics/field.hpp"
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

struct FrameInput {
  RunFrame run;
  Frame seen;
  std::optional<TruthFrame> truth;
};

/// Scores frames in any order. It keeps what it can from one to the next, so each thread has one.
class FrameScorer {
 public:
  FrameScorer(const DatasetHeader& dataset, double rest_density)
      : dataset_(dataset),
        h_(dataset.scene.interaction_radius),
        rest_density_(rest_density),
        solids_(dataset) {
    for (int i = 0; i < std::ssize(dataset.scene.cameras); ++i) {
      silhouettes_.emplace_back(dataset, i);
    }
  }

  FrameScores score(const FrameInput& input) {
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
    if (input.truth && input.truth->samples)
      scores.velocity = compare_velocities(liquid, *input.truth->samples);
    const std::vector<double> density = densities(liquid.position, h_);
    score_density(density, scores);
    solids_.move_to(input.seen);
    if (!dataset_.container_meshes.empty()) {
      for (const Vec3f p : liquid.position) scores.penetration.add(solids_.distance(p) < -h_ / 4);
    }
    score_voxels(wet_voxels(liquid.position, density, h_), input.truth, scores);
    for (std::size_t i = 0; i < silhouettes_.size(); ++i) {
      silhouettes_[i].draw(liquid.position, input.seen);
      scores.iou2d.push_back(silhouettes_[i].iou(input.seen.masks[i]));
    }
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

  void score_voxels(const VoxelSet& all_wet, const std::optional<TruthFrame>& truth,
                    FrameScores& scores) const {
    const VoxelSet wet = solids_.outside(all_wet);
    scores.wet_voxels = static_cast<double>(wet.size());
    if (!truth) return;
    const VoxelSet real = solids_.outside(truth->voxels);
    scores.true_voxels = real.size();
    scores.true_volume_ml = truth->volume_ml;
    scores.iou3d = iou(wet, real);
    scores.iou3d_coarse = iou(coarse_blocks(wet), coarse_blocks(real));
  }

  const DatasetHeader& dataset_;
  double h_, rest_density_;
  std::vector<Silhouette> silhouettes_;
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
  check_solids(dataset.header());
  std::vector<FrameScores> scores(positions.size());
  std::mutex reading;
  std::size_t next = 0;
  const auto work = [&] {
    FrameScorer scorer(dataset.header(), run.header().rest_density);
    for (;;) {
      std::unique_lock lock(reading);
      const std::size_t k = next;
      if (k == positions.size()) return;
      next = positions.size();  // stops the other threads if reading throws
      FrameInput input{run.frame(positions[k])};
      input.seen = dataset.frame(input.run.index);
      if (dataset.has_truth()) input.truth = dataset.truth(input.run.index);
      next = k + 1;
      if (progress) progress(static_cast<int>(next));
      lock.unlock();
      scores[k] = scorer.score(input);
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

}  // namespace meniscus::metrics
