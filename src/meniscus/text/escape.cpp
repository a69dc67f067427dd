#include "meniscus/text/escape.hpp"

#include <fmt/core.h>

#include <bit>
#include <map>

namespace meniscus::inline text::escape {
namespace {

using Replacements = std::map<char, const char*>;

std::string replaced(char c, const Replacements& replacements) {
  if (static_cast<unsigned char>(c) < ' ' || c == '\x7f') return " ";
  const auto found = replacements.find(c);
  return found == replacements.end() ? std::string(1, c) : found->second;
}

std::string replaced(std::string_view text, const Replacements& replacements) {
  std::string result;
  for (const char c : text) result += replaced(c, replacements);
  return result;
}

/// The accented letters that LaTeX can build in its default font encoding.
bool latex_has(char32_t letter) {
  constexpr std::u32string_view kLacking = U"Ð×Þð÷þĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲųſ";
  return letter >= U'À' && letter <= U'ſ' && kLacking.find(letter) == kLacking.npos;
}

/// `bytes` are one letter of UTF-8, beyond ASCII.
std::string latex_letter(std::string_view bytes) {
  char32_t letter = bytes[0] & (0x7f >> bytes.size());
  for (const char c : bytes.substr(1)) letter = letter << 6 | (c & 0x3f);
  if (latex_has(letter)) return std::string(bytes);
  return fmt::format(R"(\ifdefined\Umathcode {}\else[U+{:04X}]\fi{{}})", bytes,
                     static_cast<unsigned>(letter));
}

}  // namespace

std::string html(std::string_view text) {
  return replaced(text,
                  {{'&', "&amp;"}, {'<', "&lt;"}, {'>', "&gt;"}, {'"', "&quot;"}, {'\'', "&#39;"}});
}

std::string markdown(std::string_view text) {
  const auto is_alphanumeric = [&](std::size_t i) {
    return i < text.size() && std::isalnum(static_cast<unsigned char>(text[i])) != 0;
  };
  std::string result;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool within_word = text[i] == '_' && is_alphanumeric(i - 1) && is_alphanumeric(i + 1);
    if (!within_word && std::string_view("\\`*_[]|~$#").find(text[i]) != text.npos) result += '\\';
    result += replaced(text[i], {{'&', "&amp;"}, {'<', "&lt;"}, {'>', "&gt;"}});
  }
  return result;
}

std::string csv(std::string_view text) {
  std::string field = replaced(text, {{'"', "\"\""}});
  const std::size_t first = field.find_first_not_of(' ');
  if (first != field.npos && std::string_view("=+-@").find(field[first]) != field.npos) {
    field = fmt::format("'{}", field);
  }
  return field.find_first_of(",;\"") == field.npos ? field : '"' + field + '"';
}

std::string latex(std::string_view text) {
  static const Replacements kSpecial{{'\\', R"(\texttt{\char92})"},
                                     {'~', R"(\texttt{\char126})"},
                                     {'^', R"(\texttt{\char94})"},
                                     {'"', R"(\texttt{\char34})"},
                                     {'`', R"(\texttt{\char18})"},
                                     {'{', R"(\texttt{\char123})"},
                                     {'}', R"(\texttt{\char125})"},
                                     {'$', R"({\char36})"},
                                     {'&', R"(\&)"},
                                     {'%', R"(\%)"},
                                     {'#', R"(\#)"},
                                     {'_', R"(\_)"},
                                     {'<', "$<$"},
                                     {'>', "$>$"},
                                     {'|', "$|$"},
                                     {'[', "{[}"},
                                     {'*', "{*}"}};
  std::string result;
  while (!text.empty()) {
    const int length = std::countl_one(static_cast<unsigned char>(text[0]));
    result += length == 0 ? replaced(text[0], kSpecial) : latex_letter(text.substr(0, length));
    if (text.starts_with("--")) result += "{}";
    text.remove_prefix(std::min<std::size_t>(std::max(length, 1), text.size()));
  }
  return result;
}

std::string base64(std::string_view bytes) {
  constexpr std::string_view kDigits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  for (std::size_t start = 0; start < bytes.size(); start += 3) {
    const std::string_view group = bytes.substr(start, 3);
    unsigned bits = 0;
    for (std::size_t i = 0; i < group.size(); ++i) {
      bits |= static_cast<unsigned char>(group[i]) << (16 - 8 * i);
    }
    for (std::size_t i = 0; i < 4; ++i) {
      text += i <= group.size() ? kDigits[bits >> (18 - 6 * i) & 63] : '=';
    }
  }
  return text;
}

}  // namespace meniscus::inline text::escape
