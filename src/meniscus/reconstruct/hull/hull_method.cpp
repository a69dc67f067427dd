#include "meniscus/reconstruct/hull/hull_method.hpp"

#include <cmath>
#include <numeric>

#include "meniscus/reconstruct/paper/seed.hpp"

namespace meniscus::hull {
namespace {

// Sites are carved so many at a time, which bounds the memory.
constexpr int kSitesPerBatch = 1 << 20;
// A site's index is an int.
constexpr double kMostSites = 1 << 30;

Lattice lattice_in(const Box& box) {
  const Vec3d span = (box.high - box.low).as<double>() + Vec3d{1, 1, 1};
  if (!(span.x * span.y * span.z / kParticleVolume < kMostSites)) {
    throw SolverError(SolverError::Cause::particle_limit,
                      "the scene is too large to carve; raise the interaction radius");
  }
  return Lattice::filling(box);
}

template <class Visit>
void for_each_batch(const Lattice& lattice, const Visit& visit) {
  const auto sites = static_cast<int>(lattice.count());
  for (int first = 0; first < sites; first += kSitesPerBatch) {
    visit(first, lesser(sites - first, kSitesPerBatch));
  }
}

}  // namespace

HullMethod::HullMethod(Stage& stage, const Options& options)
    : stage_(stage),
      device_(stage.device()),
      options_(options),
      up_(-normalized(stage.gravity())) {}

Estimate HullMethod::step() {
  std::vector<View> views;
  for (int i = 0; i < stage_.camera_count(); ++i) {
    if (stage_.mask(i).size == 0) continue;
    views.push_back({stage_.camera(i), stage_.mask(i), stage_.occlusion(i)});
  }
  views_.upload(views);
  if (!views.empty()) carve();  // otherwise the last hull stays

  Estimate estimate{.position = position_.download()};
  estimate.velocity.resize(estimate.position.size());
  estimate.id.resize(estimate.position.size());
  std::iota(estimate.id.begin(), estimate.id.end(), first_id_);
  estimate.volume = volume_of(estimate.position.size());
  return estimate;
}

void HullMethod::carve() {
  first_id_ += position_.size();
  position_.resize(0);
  const Solids solids = stage_.solids();
  const std::optional<Box> box = solids.exists() ? box_of_containers() : box_of_masks();
  if (!box) return;
  const Lattice lattice = lattice_in(*box);
  const bool has_top = solids.exists() && up_ != Vec3f{};
  const float ceiling = has_top ? top_of_solids(lattice) + options_.headroom : kFar;
  for_each_batch(lattice, [&](int first, int count) {
    compactor_.append(position_, count,
                      CarveSite{lattice, first, views_, solids, up_, ceiling, options_});
    check_particle_count(position_.size(), options_.max_particles);
  });
}

Box HullMethod::box_of_containers() const {
  const Solids solids = stage_.solids();
  Box box;
  for (int c = 0; c < solids.count; ++c) {
    for (int corner = 0; corner < 8; ++corner) {
      box.include(solids.each[c].corner(corner));
      box.include(solids.each[c].corner(corner) + up_ * options_.headroom);
    }
  }
  return box;
}

// The liquid is taken to be no deeper, along a camera's axis, than it is wide.
std::optional<Box> HullMethod::box_of_masks() {
  const std::optional<Vec3f> centre = paper::locate_liquid(stage_);
  if (!centre) return std::nullopt;
  Box box;
  box.include(*centre);
  for (int i = 0; i < stage_.camera_count(); ++i) {
    const PixelBox pixels = stage_.mask_extent(i).box;
    const Pinhole& camera = stage_.camera(i);
    const float depth = camera.project(*centre).z;
    if (pixels.count() == 0 || depth <= 0) continue;
    const float half_width = static_cast<float>(pixels.width()) / 2 * depth / camera.fx;
    for (int corner = 0; corner < 8; ++corner) {
      const Vec3f ray =
          camera.ray(static_cast<float>((corner & 1) != 0 ? pixels.right : pixels.left),
                     static_cast<float>((corner & 2) != 0 ? pixels.bottom : pixels.top));
      box.include(camera.centre() + ray * (depth + ((corner & 4) != 0 ? half_width : -half_width)));
    }
  }
  return box.grown(kParticleSpacing);
}

float HullMethod::top_of_solids(const Lattice& lattice) {
  float top = -kFar;
  for_each_batch(lattice, [&](int first, int count) {
    parallel_for(device_, count,
                 MeasureSolidHeight{lattice, first, stage_.solids(), up_, height_.resize(count)},
                 kLightGrain);
    top = greater(top, device_.maximum(Span<const float>(height_)));
  });
  return top;
}

void HullMethod::exchange(StateArchive& archive) {
  archive.exchange(position_);
  archive.exchange(first_id_);
}

}  // namespace meniscus::hull
