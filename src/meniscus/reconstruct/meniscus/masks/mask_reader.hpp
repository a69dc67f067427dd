#pragma once

#include <vector>

#include "meniscus/compute/compactor.hpp"
#include "meniscus/reconstruct/meniscus/masks/dropout_filter.hpp"
#include "meniscus/reconstruct/meniscus/masks/outline.hpp"
#include "meniscus/reconstruct/stage.hpp"

namespace meniscus::inline tracking {

/// Reads the stage's masks at a resolution of a few pixels to h.
class MaskReader {
 public:
  MaskReader(const Stage& stage, float pixels_per_h, bool skip_blanks);

  /// Those that are believed. They are valid until the next call.
  Masks read();
  /// If the scene does not tell how far the liquid is, takes the masks' scale from a point in it.
  void fit_scale(Masks& masks, Vec3f point);
  /// Every camera's working image and occlusion, whether or not it has a mask.
  const std::vector<MaskView>& cameras() const { return cameras_; }
  void exchange(StateArchive& archive) { archive.exchange(dropouts_); }

 private:
  struct Images {
    int factor;  // image pixels along one working pixel
    Buffer<float> cover, occlusion;
    PixelBox traced;  // the part of `occlusion` that is not from the scene's map
  };

  Masks read_believed(const std::vector<MaskArea>& areas);
  void update_occlusion(int camera);
  MaskView shrink_mask(int camera);

  const Stage& stage_;
  Device& device_;
  bool skip_blanks_;
  std::vector<MaskView> cameras_;
  std::vector<Images> images_;
  int occlusion_version_ = -1;
  Buffer<float> sharp_{device_}, coarse_depth_{device_};
  Buffer<MaskView> views_{device_};
  Compactor<OutlinePoint> compactor_{device_};
  Buffer<OutlinePoint> outline_{device_};
  DropoutFilter dropouts_;
};

}  // namespace meniscus::inline tracking
