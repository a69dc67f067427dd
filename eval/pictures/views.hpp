#pragma once

// The panels that `evaluate --picture` and the report are made of.

#include <vector>

#include "eval/metrics/layer.hpp"
#include "eval/pictures/picture.hpp"
#include "meniscus/store/dataset.hpp"
#include "meniscus/store/run.hpp"

namespace meniscus::pictures {

constexpr int kPanelWidth = 360, kPanelHeight = 270;
constexpr Colour kAgreeColour{158, 202, 235};   ///< Both the mask and the particles.
constexpr Colour kMissingColour{240, 150, 30};  ///< The mask or the truth, but no particles.
constexpr Colour kSurplusColour{205, 50, 140};  ///< Particles, but no mask or truth.
constexpr Colour kParticleColour{20, 60, 120};

/// One frame of a run, with what the dataset has for it.
struct Moment {
  RunFrame run;
  Frame seen;
  std::vector<Vec3f> truth;  ///< The centres of the true voxels outside the solid.
};

Moment load_moment(const DatasetReader& dataset, const RunReader& run, int position);

/// Viewpoints that show the liquid of some frames of a run, each as large as a panel allows.
class Views {
 public:
  /// Frames on the masks and the truth, so that all runs of a dataset with truth look alike.
  /// Each panel is `magnification` times kPanelWidth by kPanelHeight.
  Views(const DatasetReader& dataset, const RunReader& run, const std::vector<int>& frames,
        int magnification = 1);

  /// The dataset's camera, cropped to the liquid in its masks.
  const Camera& cropped(int camera) const { return cropped_[camera]; }
  /// The first camera, with the container in view as well.
  const Camera& front() const { return front_; }
  const Camera& side() const { return side_; }
  const Camera& above() const { return above_; }

  /// The mask against the spheres that `iou2d` draws.
  Picture overlay(const Moment& moment, int camera) const;
  /// The outline of the truth against that of the spheres, with the particles as dots.
  Picture comparison(const Moment& moment, const Camera& view) const;
  metrics::Layer container_layer(const Moment& moment, const Camera& view) const;

 private:
  const DatasetReader& dataset_;
  std::vector<Camera> cropped_;
  Camera front_, side_, above_;
};

/// What is drawn in `liquid`, seen through the `container`. Both are layers of `view`.
Picture in_container(const Camera& view, const metrics::Layer& container,
                     const metrics::Layer& liquid);

/// A few frames, a row each: the particles over each camera's mask, and against the truth.
Picture contact_sheet(const DatasetReader& dataset, const RunReader& run,
                      const std::vector<int>& positions);

}  // namespace meniscus::pictures
