#include "meniscus/reconstruct/meniscus/sight.hpp"

#include <algorithm>

#include "meniscus/compute/parallel_for.hpp"

namespace meniscus {
namespace {

constexpr int kRowGrain = 8;
constexpr float kWidestLiquid = 12;    // the largest distance to an outline that is measured, in h
constexpr float kSubstantialArea = 8;  // in h²: this much does not vanish between frames
constexpr float kLongestDropout = 0.1F;  // in seconds, when all cameras go blank together
constexpr int kFewestColumns = 160;
constexpr int kColumnsWithoutScale = 640;

// Image pixels to h where the liquid is expected, or 0 if the scene does not tell.
float expected_scale(const Stage& stage, int index) {
  const Pinhole& camera = stage.camera(index);
  const SolidView solid = stage.solid();
  Vec3f target;
  if (stage.depth_hint()) {
    const Pinhole& first = stage.camera(0);
    target = first.centre() + first.ray(first.cx, first.cy) * *stage.depth_hint();
  } else if (solid.exists()) {
    target = solid.grid_from_world.inverse() * (solid.extent() * 0.5F);
  } else {
    return 0;
  }
  return std::min(camera.fx, camera.fy) / std::max(norm(target - camera.centre()), 1.0F);
}

Pinhole shrink(Pinhole camera, int factor) {
  const auto by = static_cast<float>(factor);
  return {(camera.width + factor - 1) / factor,
          (camera.height + factor - 1) / factor,
          camera.fx / by,
          camera.fy / by,
          (camera.cx + 0.5F) / by - 0.5F,
          (camera.cy + 0.5F) / by - 0.5F,
          camera.cam_from_world};
}

}  // namespace

Sight::Sight(Stage& stage, const MeniscusOptions& options)
    : stage_(stage), device_(stage.device()), options_(options) {
  for (int c = 0; c < stage.camera_count(); ++c) {
    const Pinhole& camera = stage.camera(c);
    const int side = std::max(camera.width, camera.height);
    float scale = expected_scale(stage, c);
    if (scale == 0) scale = options.pixels_per_h * static_cast<float>(side) / kColumnsWithoutScale;
    const int factor = std::clamp(floor_to_int(scale / options.pixels_per_h + 0.5F), 1,
                                  std::max(side / kFewestColumns, 1));
    const float pixel = static_cast<float>(factor) / scale;
    eyes_.push_back({shrink(camera, factor), factor, pixel * pixel, false, Buffer<float>(device_),
                     Buffer<float>(device_), Buffer<float>(device_), Buffer<EdgeLine>(device_),
                     Buffer<int>(device_), Buffer<Extent>(device_)});
    Eye& eye = eyes_.back();
    eye.submersion.zeros(eye.pixel_count());
    eye.cover.zeros(eye.pixel_count());
    eye.extent.zeros(eye.camera.height);
    eye.edge.zeros(eye.pixel_count());
  }
}

void Sight::read_masks() {
  std::vector<float> area;
  for (int c = 0; c < stage_.camera_count(); ++c) {
    Eye& eye = eyes_[c];
    if (layout_version_ != stage_.layout_version()) {
      parallel_for(device_, eye.pixel_count(),
                   ShrinkOcclusion{stage_.occluder(c), eye.factor, eye.camera.width,
                                   eye.occlusion.resize(eye.pixel_count())},
                   1024);
    }
    eye.usable = stage_.mask(c).size > 0;
    area.push_back(eye.usable ? read_mask(c) : 0);
  }
  layout_version_ = stage_.layout_version();
  if (options_.skip_blanks) choose_usable(area);
}

float Sight::read_mask(int camera) {
  Eye& eye = eyes_[camera];
  const Pinhole& full = stage_.camera(camera);
  const int width = eye.camera.width, height = eye.camera.height;
  parallel_for(device_, height,
               ShrinkMask{stage_.mask(camera), full.width, full.height, eye.factor, width,
                          sharp_.resize(width * height), sharp_extent_.resize(height)},
               kRowGrain);
  parallel_for(
      device_, height,
      BlurCover{sharp_, sharp_extent_, width, eye.cover, eye.extent, wet_in_row_.resize(height)},
      kRowGrain);
  return static_cast<float>(device_.sum(wet_in_row_)) * eye.pixel_area;
}

// A segmenter that fails gives a mask that is all dry or all wet. Ignoring one that was right
// costs little, while believing one that was wrong would wipe out the liquid.
void Sight::choose_usable(const std::vector<float>& area) {
  const auto flooded = [&](std::size_t c) {
    return area[c] > 0.99F * eyes_[c].pixel_area * static_cast<float>(eyes_[c].pixel_count());
  };
  float largest = 0;
  for (std::size_t c = 0; c < eyes_.size(); ++c) {
    if (!flooded(c)) largest = std::max(largest, area[c]);
  }
  constexpr float kBlankShare = 0.02F;
  const int patience = std::max(2, floor_to_int(kLongestDropout / stage_.time_step() + 0.5F));
  const bool sudden = last_area_ > kSubstantialArea && largest < kBlankShare * last_area_ &&
                      frames_doubted_ < patience;
  frames_doubted_ = sudden ? frames_doubted_ + 1 : 0;
  if (!sudden) last_area_ = largest;
  for (std::size_t c = 0; c < eyes_.size(); ++c) {
    const bool contradicted =
        largest > kSubstantialArea && (area[c] < kBlankShare * largest || flooded(c));
    if (sudden || contradicted) eyes_[c].usable = false;
  }
}

void Sight::find_outlines() {
  std::vector<SightView> views;
  for (Eye& eye : eyes_) {
    if (!eye.usable) continue;
    const int height = eye.camera.height;
    views.push_back(eye.view());
    parallel_for(device_, height,
                 CountOpenPixels{eye.view(), eye.extent, row_start_.resize(height)}, kRowGrain);
    const int open = device_.exclusive_scan(row_start_);
    eye.open_pixel.resize(open);
    if (open == 0) continue;
    parallel_for(device_, height,
                 ListOpenPixels{eye.view(), eye.extent, row_start_, eye.open_pixel}, kRowGrain);
    parallel_for(device_, height,
                 FindDryInRow{eye.cover, eye.extent, eye.camera.width,
                              dry_column_.resize(eye.pixel_count())},
                 kRowGrain);
    const int reach = std::clamp(floor_to_int(kWidestLiquid / std::sqrt(eye.pixel_area)), 8, 256);
    parallel_for(
        device_, open,
        FindNearestEdge{eye.camera, eye.cover, dry_column_, eye.open_pixel, reach, eye.edge});
  }
  views_.upload(views);
}

void Sight::exchange(StateArchive& archive) {
  archive.exchange(last_area_);
  archive.exchange(frames_doubted_);
}

}  // namespace meniscus
