#pragma once

#include <filesystem>
#include <functional>

#include "eval/roughen/roughening.hpp"
#include "meniscus/store/dataset.hpp"

namespace meniscus::roughen {

/// Writes what a method may see of `clean`, with faults. It has no truth, since its masks and
/// solids are not the ones to score against. `progress` is given the number of frames done.
void write_roughened(const DatasetReader& clean, const Roughening& roughening, int seed,
                     const std::filesystem::path& output, const std::function<void(int)>& progress);

}  // namespace meniscus::roughen
