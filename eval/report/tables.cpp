#include "eval/report/tables.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "eval/report/escape.hpp"

namespace meniscus {
namespace {

enum class Better { higher, lower, neither };

struct TableKind {
  const char *name, *title, *metric;
  const char* own_deviation;  // a metric, for those that vary within a run
  const char* note;
  int decimals;
  Better better;
  bool optional = false;  // left out of a study in which no run has the metric
};

constexpr std::array<TableKind, 12> kKinds{{
    {"iou3d", "3D IoU", "iou3d", nullptr, "Mean over frames, on voxels of h/2.", 3, Better::higher},
    {"iou3d_coarse", "Coarse 3D IoU", "iou3d_coarse", nullptr, "Mean over frames, on blocks of 3h.",
     3, Better::higher},
    {"volume_error", "Volume error", "volume_error", nullptr, "As a share of the true volume.", 3,
     Better::lower},
    {"ml_error", "Error in ml", "ml_error", nullptr,
     "Of the volume that the method states, as a share of the true volume.", 3, Better::lower,
     true},
    {"ml_coverage", "Coverage of the range in ml", "ml_coverage", nullptr,
     "Share of frames whose stated range holds the true volume; 0.9 is the aim.", 3,
     Better::neither, true},
    {"ml_width", "Width of the range in ml", "ml_width", nullptr, "As a share of the true volume.",
     3, Better::neither, true},
    {"velocity_error", "Velocity error", "velocity_error", nullptr,
     "Root mean square at the truth's samples, over that of their speed. Standing still scores 1.",
     3, Better::lower, true},
    {"iou2d", "2D IoU", "iou2d", "iou2d_std", "Mean and deviation over frames and cameras.", 3,
     Better::higher},
    {"density", "Density constraint", "density_mean", "density_std",
     "Density over rest density, less 1: mean and deviation over all particles. A method that "
     "only resists compression is below 0, since particles at the surface lack neighbours.",
     4, Better::neither},
    {"compression", "Compression", "compression", nullptr,
     "Mean of the density constraint's part above 0.", 4, Better::lower},
    {"penetration", "Penetration", "penetration", nullptr,
     "Share of particles more than h/4 inside a container.", 4, Better::lower},
    {"time", "Seconds per frame", "seconds_per_frame", nullptr, "", 4, Better::lower},
}};

/// A cell has a number only if all its seeds ran to the end: the others alone would flatter it.
Table::Cell make_cell(const TableKind& kind, const std::vector<const Outcome*>& seeds) {
  if (seeds.empty()) return {.status = "not given"};
  const auto stopped = std::ranges::find_if_not(seeds, &Outcome::ok);
  if (stopped != seeds.end()) {
    std::string status = (*stopped)->status();
    if (status.starts_with("failed")) status = "failed";  // summary.json has the long cause
    if (seeds.size() > 1) status += fmt::format(" (seed {})", (*stopped)->job->seed);
    return {.status = status};
  }
  Moments means, variances;
  for (const Outcome* seed : seeds) {
    const Score value = seed->metric(kind.metric);
    if (!value) return {.status = "n/a"};
    means.add(value);
    if (kind.own_deviation) variances.add(std::pow(seed->metric(kind.own_deviation).value(), 2));
  }
  Table::Cell cell{.mean = means.mean(), .status = "ok"};
  if (kind.own_deviation || seeds.size() > 1) {
    cell.deviation = std::sqrt(std::pow(*means.deviation(), 2) + variances.mean().value_or(0));
  }
  return cell;
}

/// Marks the best of each column as it is printed, so that equal figures look equal.
void mark_best(Table& table, Better better) {
  if (better == Better::neither || table.rows.size() < 2) return;
  const double scale = std::pow(10, table.decimals) * (better == Better::higher ? 1 : -1);
  for (std::size_t column = 0; column < table.columns.size(); ++column) {
    const auto merit = [&](const std::vector<Table::Cell>& row) {
      return row[column].mean ? std::round(*row[column].mean * scale) : -HUGE_VAL;
    };
    const double best = merit(*std::ranges::max_element(table.cells, {}, merit));
    for (auto& row : table.cells) row[column].best = row[column].mean && merit(row) == best;
  }
}

/// How a language writes a row of cells.
struct Style {
  std::string (*escape)(std::string_view);
  const char *plus_minus, *minus, *bold_start, *bold_end, *row_start, *between, *row_end;
};

std::string cell_text(const Table& table, const Table::Cell& cell, const Style& style) {
  if (!cell.mean) return style.escape(cell.status);
  std::string text = fmt::format("{}{:.{}f}", *cell.mean < 0 ? style.minus : "",
                                 std::abs(*cell.mean), table.decimals);
  if (cell.deviation) {
    text += fmt::format(" {} {:.{}f}", style.plus_minus, *cell.deviation, table.decimals);
  }
  return cell.best ? style.bold_start + text + style.bold_end : text;
}

std::string heading_row(const Table& table, const Style& style) {
  std::string text = std::string(style.row_start) + "Method";
  for (const std::string& column : table.columns) text += style.between + style.escape(column);
  return text + style.row_end;
}

std::string body_rows(const Table& table, const Style& style) {
  std::string text;
  for (std::size_t row = 0; row < table.rows.size(); ++row) {
    text += style.row_start + style.escape(table.rows[row]);
    for (const Table::Cell& cell : table.cells[row]) {
      text += style.between + cell_text(table, cell, style);
    }
    text += style.row_end;
  }
  return text;
}

}  // namespace

std::vector<Table> make_tables(const Findings& findings) {
  const Plan& plan = findings.plan;
  const bool many_seeds =
      std::ranges::any_of(plan.jobs, [&](const Job& job) { return job.seed != plan.jobs[0].seed; });
  std::vector<Table> tables;
  for (const TableKind& kind : kKinds) {
    const auto has_it = [&](const Outcome& outcome) {
      return outcome.metric(kind.metric).has_value();
    };
    if (kind.optional && std::ranges::none_of(findings.outcomes, has_it)) continue;
    Table table{kind.name, kind.title, *kind.note ? kind.note : findings.hardware(), kind.decimals,
                findings.methods};
    if (many_seeds) {
      table.note += kind.own_deviation ? " The seeds are pooled." : " The deviation is over seeds.";
    }
    if (!findings.caveats().empty()) table.note.append(" ").append(findings.caveats());
    for (const PlannedDataset& dataset : plan.datasets) table.columns.push_back(dataset.name);
    for (const std::string& method : findings.methods) {
      std::vector<Table::Cell>& row = table.cells.emplace_back();
      for (int dataset = 0; dataset < std::ssize(plan.datasets); ++dataset) {
        row.push_back(make_cell(kind, findings.outcomes_of(dataset, method)));
      }
    }
    mark_best(table, kind.better);
    tables.push_back(std::move(table));
  }
  return tables;
}

std::string to_markdown(const Table& table) {
  constexpr Style kStyle{escape::markdown, "±", "-", "**", "**", "| ", " | ", " |\n"};
  std::string rule = "|---|";
  for (std::size_t i = 0; i < table.columns.size(); ++i) rule += "---:|";
  return fmt::format("**{}.** {}\n\n{}{}\n{}", table.title, escape::markdown(table.note),
                     heading_row(table, kStyle), rule, body_rows(table, kStyle));
}

std::string to_csv(const Table& table) {
  std::string text = "method";
  for (const std::string& column : table.columns) {
    for (const char* part : {" mean", " deviation", " status"}) {
      text.append(",").append(escape::csv(column + part));
    }
  }
  const auto number = [](Score value) { return value ? fmt::format("{:.6g}", *value) : ""; };
  for (std::size_t row = 0; row < table.rows.size(); ++row) {
    text.append("\n").append(escape::csv(table.rows[row]));
    for (const Table::Cell& cell : table.cells[row]) {
      text += fmt::format(",{},{},{}", number(cell.mean), number(cell.deviation),
                          escape::csv(cell.status));
    }
  }
  return text + "\n";
}

std::string to_html(const Table& table) {
  constexpr Style kBody{escape::html, "±",        "−",         "<b>",
                        "</b>",       "<tr><td>", "</td><td>", "</td></tr>\n"};
  constexpr Style kHeading{escape::html, "", "", "", "", "<tr><th>", "</th><th>", "</th></tr>\n"};
  return fmt::format(
      "<div class=\"table\" id=\"{}\"><h3>{}</h3><p>{}</p>\n<table>\n{}{}</table></div>\n",
      table.name, table.title, escape::html(table.note), heading_row(table, kHeading),
      body_rows(table, kBody));
}

std::string to_latex(const Table& table) {
  constexpr Style kStyle{escape::latex, "$\\pm$", "$-$", "\\textbf{", "}", "", " & ", " \\\\\n"};
  return fmt::format(
      "\\begin{{table}}[!ht]\n\\centering\\small\n\\caption{{{}. {}}}\n\\label{{tab:{}}}\n"
      "\\begin{{tabular}}{{l{}}}\n\\hline\n{}\\hline\n{}\\hline\n\\end{{tabular}}\n\\end{{table}}"
      "\n",
      table.title, escape::latex(table.note), table.name, std::string(table.columns.size(), 'r'),
      heading_row(table, kStyle), body_rows(table, kStyle));
}

std::string latex_document(const std::vector<Table>& tables) {
  std::string text =
      "\\documentclass{article}\n\\usepackage[landscape,margin=15mm]{geometry}\n\\begin{document}"
      "\n";
  for (const Table& table : tables) text += to_latex(table);
  return text + "\\end{document}\n";
}

}  // namespace meniscus
