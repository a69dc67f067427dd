#pragma once

// A table of scores, and the languages that it is written in.

#include <set>
#include <string>
#include <vector>

#include "eval/metrics/statistics.hpp"

namespace meniscus::report {

struct Table {
  struct Cell {
    metrics::Score mean, deviation;
    std::string status;  ///< "ok", or why there is no mean.
    bool best = false;
    std::string method;  ///< Whose score it is, if the row and the column do not say.
    std::set<std::string> published_by;  ///< Releases; none for the study's own runs.
  };

  std::string name;  ///< Of its anchor and label.
  std::string title, note;
  int decimals = 3;
  std::vector<std::string> rows, columns;
  std::vector<std::vector<Cell>> cells;
  std::string corner = "Method";  ///< What the rows are.
};

std::string to_markdown(const Table& table);
std::string to_csv(const Table& table);
std::string to_html(const Table& table);
/// A `table` environment, to be given to \input.
std::string to_latex(const Table& table);
/// A whole document with all of them.
std::string latex_document(const std::vector<Table>& tables);

}  // namespace meniscus::report
