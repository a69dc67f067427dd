#pragma once

// A folder in the format of Dynamic 3D Gaussians (Luiten et al., 2024), which SplashSplat has too:
// train_meta.json, test_meta.json, ims/CAMERA/FRAME.jpg and seg/CAMERA/FRAME.png.

#include "meniscus/text/json.hpp"

namespace meniscus::capture {

constexpr const char* kGaussiansKey = "dynamic_3d_gaussians";

bool is_gaussians_folder(const std::filesystem::path& folder);

/// The capture with the "cameras" and "scoring_cameras" of the folder that it names, if it names
/// one. The folder's JSON files are added to `files`. Throws InputError.
Json with_gaussians_cameras(Json capture, std::vector<std::filesystem::path>& files);

}  // namespace meniscus::capture
