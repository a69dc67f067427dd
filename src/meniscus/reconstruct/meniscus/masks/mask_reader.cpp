#include "meniscus/reconstruct/meniscus/masks/mask_reader.hpp"

#include <algorithm>

#include "meniscus/compute/parallel_for.hpp"
#include "meniscus/reconstruct/meniscus/masks/mask_kernels.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr float kWindowMargin = 2;   // in h: room for the liquid as it is drawn
constexpr int kLongestOutline = 12;  // in widths plus heights of the image: a longer one is noise
constexpr int kFewestColumns = 160;  // no image is shrunk further
constexpr int kColumnsWithoutScale = 640;  // if the scene does not tell how far the liquid is

// Image pixels to h where the liquid is expected, or 0 if the scene does not tell.
float expected_scale(const Stage& stage, const Pinhole& camera) {
  const Solids solids = stage.solids();
  Vec3f target;
  if (stage.depth_hint()) {
    const Pinhole& first = stage.camera(0);
    target = first.centre() + first.ray(first.cx, first.cy) * *stage.depth_hint();
  } else if (solids.exists()) {
    for (int c = 0; c < solids.count; ++c) {
      target += (solids.each[c].corner(0) + solids.each[c].corner(7)) /
                static_cast<float>(2 * solids.count);
    }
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

MaskReader::MaskReader(const Stage& stage, float pixels_per_h, bool skip_blanks)
    : stage_(stage), device_(stage.device()), skip_blanks_(skip_blanks) {
  for (int c = 0; c < stage.camera_count(); ++c) {
    const Pinhole& camera = stage.camera(c);
    const int side = std::max(camera.width, camera.height);
    float scale = expected_scale(stage, camera);
    if (scale == 0) scale = pixels_per_h * static_cast<float>(side) / kColumnsWithoutScale;
    const int factor = std::clamp(floor_to_int(scale / pixels_per_h + 0.5F), 1,
                                  std::max(side / kFewestColumns, 1));
    MaskView view{shrink(camera, factor), c, static_cast<float>(factor) / scale};
    const PixelBox whole{0, 0, view.camera.width, view.camera.height};
    images_.push_back({factor, Buffer<float>(device_), Buffer<float>(device_), whole});
    view.occlusion = images_.back().occlusion.resize(whole.count());
    view.shrinking = static_cast<float>(factor);
    cameras_.push_back(view);
  }
}

Masks MaskReader::read() {
  std::vector<MaskArea> areas;
  for (int c = 0; c < stage_.camera_count(); ++c) {
    cameras_[c].camera.cam_from_world = stage_.camera(c).cam_from_world;
    const float side = cameras_[c].pixel_size / static_cast<float>(images_[c].factor);
    areas.push_back({static_cast<float>(stage_.mask_extent(c).wet_pixels) * side * side,
                     static_cast<float>(stage_.mask(c).size) * side * side});
  }
  const bool has_given = std::ranges::any_of(areas, [](MaskArea area) { return area.whole > 0; });
  if (has_given && occlusion_version_ != stage_.occlusion_version()) {
    for (int c = 0; c < stage_.camera_count(); ++c) update_occlusion(c);
    occlusion_version_ = stage_.occlusion_version();
  }
  const DropoutFilter before = dropouts_;
  Masks masks = read_believed(areas);

  const auto most_points = [](const MaskView& view) {
    return kLongestOutline * (view.camera.width + view.camera.height);
  };
  const auto may_be_noise = [&](const MaskView& view) {
    return outline_.size() > most_points(view);
  };
  bool has_noise = false;
  for (int v = 0; v < std::ssize(masks.on_host); ++v) {
    const MaskView& view = masks.on_host[v];
    if (!may_be_noise(view)) continue;
    if (std::ranges::count(outline_.download(), v, &OutlinePoint::view) <= most_points(view))
      continue;
    areas[view.camera_index] = {};
    has_noise = true;
  }
  if (has_noise) {
    dropouts_ = before;
    masks = read_believed(areas);
  }
  masks.has_skipped = has_noise || (has_given && masks.empty());
  return masks;
}

Masks MaskReader::read_believed(const std::vector<MaskArea>& areas) {
  const std::vector<bool> believed = dropouts_.believed(areas, stage_.time_step());
  Masks masks;
  for (int c = 0; c < stage_.camera_count(); ++c) {
    if (skip_blanks_ ? !believed[c] : areas[c].whole == 0) continue;
    MaskView& view = masks.on_host.emplace_back(shrink_mask(c));
    view.first_pixel = masks.views.pixel_count;
    masks.views.pixel_count += view.window.count();
  }
  views_.upload(masks.on_host);
  masks.views.each = views_;
  outline_.resize(0);
  compactor_.append(outline_, masks.views.pixel_count, FindOutlinePoint{masks.views}, kLightGrain);
  masks.outline = outline_;
  return masks;
}

void MaskReader::fit_scale(Masks& masks, Vec3f point) {
  if (stage_.depth_hint() || stage_.container_count() > 0) return;
  for (MaskView& view : masks.on_host) {
    view.pixel_size = std::max(norm(point - view.camera.centre()), 1.0F) / view.camera.fx;
  }
  views_.upload(masks.on_host);
}

// Only the pixels around containers that have moved can differ from the last time.
void MaskReader::update_occlusion(int camera) {
  Images& images = images_[camera];
  const Pinhole& working = cameras_[camera].camera;
  const OccluderView occluder = stage_.occluder(camera);
  const PixelBox whole{0, 0, working.width, working.height};
  const PixelBox traced =
      stage_.has_frame_occlusion() ? whole : occluder.traced.shrunk(images.factor);
  const PixelBox stale = traced.joined(std::exchange(images.traced, traced));
  const BlockDepth depth{occluder, images.factor};
  PixelBox coarse_box = occluder.traced.shrunk(images.factor * kCoarseStride);
  ++coarse_box.right;
  ++coarse_box.bottom;
  parallel_for(device_, coarse_box.count(),
               TraceCoarsely{depth, coarse_box, coarse_depth_.resize(coarse_box.count())});
  parallel_for(
      device_, stale.count(),
      ShrinkOcclusion{depth, stale, coarse_box, coarse_depth_, working.width, images.occlusion},
      1024);
}

MaskView MaskReader::shrink_mask(int camera) {
  Images& images = images_[camera];
  const Pinhole& full = stage_.camera(camera);
  MaskView view = cameras_[camera];
  view.window = stage_.mask_extent(camera)
                    .box.shrunk(images.factor)
                    .grown(floor_to_int(kWindowMargin / view.pixel_size) + 2, view.camera.width,
                           view.camera.height);
  const int count = view.window.count();
  parallel_for(device_, count,
               ShrinkMask{stage_.mask(camera), full.width, full.height, images.factor, view.window,
                          sharp_.resize(count)},
               kLightGrain);
  parallel_for(device_, count, BlurCover{sharp_, view.window.width(), images.cover.resize(count)},
               kLightGrain);
  view.cover = images.cover;
  view.wet_pixels = static_cast<float>(stage_.mask_extent(camera).wet_pixels) /
                    static_cast<float>(images.factor * images.factor);
  return view;
}

}  // namespace meniscus::inline tracking
