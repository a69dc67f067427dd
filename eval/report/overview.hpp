#pragma once

// The study's first method against the best of the others.

#include <filesystem>

#include "eval/report/measures.hpp"

namespace meniscus::report {

/// A row a dataset. The rival is chosen anew for each cell, so no loss is hidden.
Table overview_table(const Findings& findings);

struct Exhibit {
  std::string dataset, method;
  int frame = 0;
  std::filesystem::path file;  ///< A JPEG picture.
};

/// One frame of the group's first dataset, by the first method and by its best rival there. A
/// run without pictures is left out.
std::vector<Exhibit> exhibits_of(const Findings& findings, const Group& group);

}  // namespace meniscus::report
