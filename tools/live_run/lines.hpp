#pragma once

// What `track` prints: a table, or a JSON object a frame.

#include <string>

#include "meniscus/core/scene.hpp"

namespace meniscus::cli {

std::string table_heading(const Scene& scene);
/// A number that the method does not give is "nan". `time` is in seconds.
std::string table_row(const Scene& scene, int frame, double time, const Liquid& liquid);
/// A number that the method does not give is null, and such a list is empty.
std::string json_line(int frame, double time, const Liquid& liquid);

}  // namespace meniscus::cli
