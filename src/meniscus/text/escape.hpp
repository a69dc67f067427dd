#pragma once

// Users' text, made to stay text in each of the languages that reports and pages are written in.

#include <string>
#include <string_view>

namespace meniscus::inline text::escape {

/// Also for SVG, and for attribute values in double quotes.
std::string html(std::string_view text);
/// For a cell of a table.
std::string markdown(std::string_view text);
/// A field that a spreadsheet does not take for a formula.
std::string csv(std::string_view text);
/// Needs no package. A letter that pdfLaTeX lacks is shown as its code, as in [U+6C34].
std::string latex(std::string_view text);
/// Any bytes, as a page can hold them.
std::string base64(std::string_view bytes);

}  // namespace meniscus::inline text::escape
