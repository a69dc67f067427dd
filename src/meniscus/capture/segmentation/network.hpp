#pragma once

#include <filesystem>
#include <memory>
#include <optional>

#include "meniscus/capture/networks/model.hpp"

namespace meniscus::capture {

/// A user's ONNX or TorchScript file, run by the module for its kind in the folder `modules`.
/// Throws InputError.
std::unique_ptr<SegmentationModel> load_network(const std::filesystem::path& path,
                                                std::optional<double> threshold,
                                                const std::filesystem::path& modules);

}  // namespace meniscus::capture
