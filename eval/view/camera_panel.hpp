#pragma once

#include <optional>

#include "eval/metrics/layer.hpp"
#include "eval/metrics/silhouette.hpp"
#include "meniscus/geometry/bounds.hpp"
#include "meniscus/text/json.hpp"

namespace meniscus::view {

/// What one camera saw and what it would see of the particles, frame by frame, for cameras.js.
class CameraPanel {
 public:
  /// `dataset` must outlive it.
  CameraPanel(const DatasetHeader& dataset, int camera);

  Json draw(const std::vector<Vec3f>& particles, const Frame& frame);
  /// The camera, with the box that holds the liquid of all frames that were drawn.
  Json describe() const;

 private:
  void draw_containers(const Frame& frame);

  const DatasetHeader& dataset_;
  int index_;
  int step_;      // the panel has every step_-th pixel
  Camera panel_;  // the camera that has those pixels
  metrics::Silhouette silhouette_;
  std::optional<metrics::Layer> containers_;
  std::vector<Pose> container_poses_;
  Bounds liquid_;  // in the panel's pixels
};

}  // namespace meniscus::view
