#pragma once

#include <string>
#include <vector>

#include "eval/report/findings.hpp"

namespace meniscus {

/// One metric, methods by datasets.
struct Table {
  struct Cell {
    Score mean, deviation;
    std::string status;  ///< "ok", or why there is no mean.
    bool best = false;
  };

  std::string name;  ///< Of its files.
  std::string title, note;
  int decimals = 3;
  std::vector<std::string> rows, columns;
  std::vector<std::vector<Cell>> cells;
};

std::vector<Table> make_tables(const Findings& findings);

std::string to_markdown(const Table& table);
std::string to_csv(const Table& table);
std::string to_html(const Table& table);
/// A `table` environment, to be given to \input.
std::string to_latex(const Table& table);
/// A whole document with all of them.
std::string latex_document(const std::vector<Table>& tables);

}  // namespace meniscus
