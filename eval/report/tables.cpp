#include "eval/report/tables.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "meniscus/text/escape.hpp"

namespace meniscus::report {
namespace {

/// How a language writes a row of cells.
struct Style {
  std::string (*escape)(std::string_view);
  const char *plus_minus, *minus, *bold_start, *bold_end, *row_start, *between, *row_end;
  const char* dagger = "†";
};

std::set<std::string> releases_in(const Table& table) {
  std::set<std::string> releases;
  for (const std::vector<Table::Cell>& row : table.cells) {
    for (const Table::Cell& cell : row)
      releases.insert(cell.published_by.begin(), cell.published_by.end());
  }
  return releases;
}

std::string caption(const Table& table, const Style& style) {
  const std::set<std::string> releases = releases_in(table);
  if (releases.empty()) return style.escape(table.note);
  return fmt::format("{} {}As published by Meniscus {}, and not run here.",
                     style.escape(table.note), style.dagger,
                     style.escape(fmt::to_string(fmt::join(releases, " and "))));
}

std::string cell_text(const Table& table, const Table::Cell& cell, const Style& style) {
  const std::string mark = cell.published_by.empty() ? "" : style.dagger;
  if (!cell.mean) return style.escape(cell.status) + mark;
  std::string text = fmt::format("{}{:.{}f}", *cell.mean < 0 ? style.minus : "",
                                 std::abs(*cell.mean), table.decimals);
  if (cell.deviation) {
    text += fmt::format(" {} {:.{}f}", style.plus_minus, *cell.deviation, table.decimals);
  }
  if (cell.best) text = style.bold_start + text + style.bold_end;
  return text + mark + (cell.method.empty() ? "" : " " + style.escape(cell.method));
}

std::string heading_row(const Table& table, const Style& style) {
  std::string text = style.row_start + table.corner;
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

std::string to_markdown(const Table& table) {
  constexpr Style kStyle{escape::markdown, "±", "-", "**", "**", "| ", " | ", " |\n"};
  std::string rule = "|---|";
  for (std::size_t i = 0; i < table.columns.size(); ++i) rule += "---:|";
  return fmt::format("**{}.** {}\n\n{}{}\n{}", escape::markdown(table.title),
                     caption(table, kStyle), heading_row(table, kStyle), rule,
                     body_rows(table, kStyle));
}

std::string to_csv(const Table& table) {
  std::string text = "method";
  for (const std::string& column : table.columns) {
    for (const char* part : {" mean", " deviation", " status"}) {
      text.append(",").append(escape::csv(column + part));
    }
  }
  // Last, so that the other columns are where they are in any study.
  const bool has_published = !releases_in(table).empty();
  for (const std::string& column : table.columns) {
    if (has_published) text.append(",").append(escape::csv(column + " published by"));
  }
  const auto number = [](metrics::Score value) {
    return value ? fmt::format("{:.6g}", *value) : "";
  };
  for (std::size_t row = 0; row < table.rows.size(); ++row) {
    text.append("\n").append(escape::csv(table.rows[row]));
    for (const Table::Cell& cell : table.cells[row]) {
      text += fmt::format(",{},{},{}", number(cell.mean), number(cell.deviation),
                          escape::csv(cell.status));
    }
    if (!has_published) continue;
    for (const Table::Cell& cell : table.cells[row]) {
      text.append(",").append(escape::csv(fmt::to_string(fmt::join(cell.published_by, " and "))));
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
      table.name, escape::html(table.title), caption(table, kBody), heading_row(table, kHeading),
      body_rows(table, kBody));
}

std::string to_latex(const Table& table) {
  constexpr Style kStyle{escape::latex, "$\\pm$",  "$-$",        "\\textbf{", "}", "",
                         " & ",         " \\\\\n", "$^\\dagger$"};
  return fmt::format(
      "\\begin{{table}}[!ht]\n\\centering\\small\n\\caption{{{}. {}}}\n\\label{{tab:{}}}\n"
      "\\begin{{tabular}}{{l{}}}\n\\hline\n{}\\hline\n{}\\hline\n\\end{{tabular}}\n\\end{{table}}"
      "\n",
      escape::latex(table.title), caption(table, kStyle), table.name,
      std::string(table.columns.size(), 'r'), heading_row(table, kStyle), body_rows(table, kStyle));
}

std::string latex_document(const std::vector<Table>& tables) {
  std::string text =
      "\\documentclass{article}\n\\usepackage[landscape,margin=15mm]{geometry}\n\\begin{document}"
      "\n";
  for (const Table& table : tables) text += to_latex(table);
  return text + "\\end{document}\n";
}

}  // namespace meniscus::report
