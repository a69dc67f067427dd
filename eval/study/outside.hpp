#pragma once

// Another program's output: a run file, or a numbered series of points or closed meshes.

#include <filesystem>
#include <vector>

#include "meniscus/store/dataset.hpp"
#include "meniscus/text/json.hpp"

namespace meniscus::study {

bool is_series(const std::filesystem::path& source);
std::vector<std::filesystem::path> outside_files(const std::filesystem::path& source);

/// Writes frames [begin, end) of a job's series as a run. A mesh becomes a particle at the centre
/// of each voxel inside it; such particles have no rest density. Throws InputError.
void import_series(const Json& recipe, const DatasetReader& dataset, int begin, int end,
                   const std::filesystem::path& run);

}  // namespace meniscus::study
