#pragma once

// The report's picture of one frame of a run, which needs no caption to be understood.

#include <optional>
#include <string>

#include "eval/pictures/views.hpp"

namespace meniscus::pictures {

/// For `Views`. Three such panels are 18 cm wide at 300 dots an inch.
constexpr int kPrintMagnification = 2;

/// Columns of the truth, if the dataset has it; of the method's `mesh`, which is nothing if meshing
/// failed; and of its particles. The first row is from a camera, and the second from above.
Picture figure_of(const DatasetReader& dataset, const Views& views, const Moment& moment,
                  const std::string& method, const std::optional<TriangleMesh>& mesh);

}  // namespace meniscus::pictures
