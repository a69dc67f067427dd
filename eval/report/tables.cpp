#include "eval/report/tables.hpp"

#include <fmt/core.h>

#include "meniscus/text/escape.hpp"

namespace meniscus::report {
namespace {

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
  if (cell.best) text = style.bold_start + text + style.bold_end;
  return cell.method.empty() ? text : text + " " + style.escape(cell.method);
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
                     escape::markdown(table.note), heading_row(table, kStyle), rule,
                     body_rows(table, kStyle));
}

std::string to_csv(const Table& table) {
  std::string text = "method";
  for (const std::string& column : table.columns) {
    for (const char* part : {" mean", " deviation", " status"}) {
      text.append(",").append(escape::csv(column + part));
    }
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
  }
  return text + "\n";
}

std::string to_html(const Table& table) {
  constexpr Style kBody{escape::html, "±",        "−",         "<b>",
                        "</b>",       "<tr><td>", "</td><td>", "</td></tr>\n"};
  constexpr Style kHeading{escape::html, "", "", "", "", "<tr><th>", "</th><th>", "</th></tr>\n"};
  return fmt::format(
      "<div class=\"table\" id=\"{}\"><h3>{}</h3><p>{}</p>\n<table>\n{}{}</table></div>\n",
      table.name, escape::html(table.title), escape::html(table.note), heading_row(table, kHeading),
      body_rows(table, kBody));
}

std::string to_latex(const Table& table) {
  constexpr Style kStyle{escape::latex, "$\\pm$", "$-$", "\\textbf{", "}", "", " & ", " \\\\\n"};
  return fmt::format(
      "\\begin{{table}}[!ht]\n\\centering\\small\n\\caption{{{}. {}}}\n\\label{{tab:{}}}\n"
      "\\begin{{tabular}}{{l{}}}\n\\hline\n{}\\hline\n{}\\hline\n\\end{{tabular}}\n\\end{{table}}"
      "\n",
      escape::latex(table.title), escape::latex(table.note), table.name,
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
