#pragma once

#include <vector>

#include "meniscus/reconstruct/meniscus/options.hpp"
#include "meniscus/reconstruct/meniscus/sight_kernels.hpp"
#include "meniscus/reconstruct/stage.hpp"

namespace meniscus {

/// Reads the masks at a resolution of a few pixels to h, and decides which of them to believe.
class Sight {
 public:
  struct Eye {
    Pinhole camera;
    int factor;        ///< Image pixels along one working pixel.
    float pixel_area;  ///< In h², where the liquid is expected.
    bool usable = false;
    Buffer<float> cover, occlusion, submersion;
    Buffer<EdgeLine> edge;
    Buffer<int> open_pixel;
    Buffer<Extent> extent;

    SightView view() const { return {camera, cover, occlusion, submersion, edge}; }
    int pixel_count() const { return camera.width * camera.height; }
  };

  Sight(Stage& stage, const MeniscusOptions& options);

  void read_masks();
  /// Finds the open pixels and their nearest outline. The pools set `submersion` first.
  void find_outlines();
  void exchange(StateArchive& archive);

  std::vector<Eye>& eyes() { return eyes_; }
  /// The usable eyes, in order.
  Witnesses witnesses() const { return {views_}; }

 private:
  float read_mask(int camera);
  void choose_usable(const std::vector<float>& area);

  Stage& stage_;
  Device& device_;
  MeniscusOptions options_;
  std::vector<Eye> eyes_;
  int layout_version_ = -1;
  Buffer<float> sharp_{device_}, wet_in_row_{device_};
  Buffer<Extent> sharp_extent_{device_};
  Buffer<int> dry_column_{device_}, row_start_{device_};
  Buffer<SightView> views_{device_};

  float last_area_ = 0;  // of the largest mask that was believed, in h²
  int frames_doubted_ = 0;
};

}  // namespace meniscus
