#pragma once

#include "meniscus/calibrate/views.hpp"
#include "meniscus/core/warn.hpp"

namespace meniscus::calibrate {

enum class LensKind { either, standard, fisheye };

/// Fits one camera's lens and its views' poses, with no more terms of distortion than the corners
/// ask for, and drops the outliers. Throws InputError if the views are too few, too alike, or fit
/// no camera.
void fit_lens(CameraViews& camera, LensKind kind);

/// Warns of what makes a fitted camera doubtful.
void warn_of_weak_fit(const CameraViews& camera, const Warn& warn);

/// A fit and the dropping of outliers take turns at most this often.
constexpr int kOutlierRounds = 6;

}  // namespace meniscus::calibrate
