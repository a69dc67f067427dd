#include <fmt/core.h>
#include <tinyxml2.h>
#include <toml++/toml.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "meniscus/capture/calibration/formats/formats.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/core/limits.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::capture {
namespace {

constexpr std::size_t kMaxKeys = 2000;
constexpr std::size_t kMaxBytes = 8 << 20;

Json scalar(std::string_view text) {
  const std::optional<double> number = parse_number(text);
  return number ? Json(*number) : Json(std::string(trimmed(text)));
}

void check_depth(int depth) {
  if (depth <= limits::kJsonNesting) return;
  throw InputError(fmt::format("nesting is past the limit of {} levels", limits::kJsonNesting));
}

void add_member(Json& object, const std::string& key, Json value) {
  if (object.members().size() >= kMaxKeys) throw InputError("too many keys for a calibration");
  // A dump of ROS messages repeats every key, and only the header changes.
  const Json* earlier = object.find(key);
  if (earlier && key != "header" && earlier->dump() != value.dump()) {
    throw InputError(fmt::format("the key '{}' appears twice; keep one", excerpt(key)));
  }
  object.set(key, std::move(value));
}

/// `budget` stops aliases that would expand without end.
Json from_yaml(const YAML::Node& node, int depth, std::size_t& budget) {
  check_depth(depth);
  if (budget-- == 0) throw InputError("its aliases expand to too many values");
  if (node.IsScalar()) return scalar(node.Scalar());
  if (node.IsSequence()) {
    Json list = Json::list();
    for (const YAML::Node& item : node) list.push(from_yaml(item, depth + 1, budget));
    return list;
  }
  if (!node.IsMap()) return {};
  Json object = Json::object();
  for (const auto& member : node) {
    add_member(object, member.first.Scalar(), from_yaml(member.second, depth + 1, budget));
  }
  return object;
}

void replace_all(std::string& text, std::string_view from, std::string_view to) {
  std::string result;
  std::size_t done = 0;
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, done)) {
    result.append(text, done, at - done).append(to);
    done = at + from.size();
  }
  text = result.append(text, done);
}

/// OpenCV's dialect has a "%YAML:1.0" line, documents appended to each other, and "key:value".
std::string standard_yaml(std::string_view text) {
  std::string yaml;
  while (!text.empty()) {
    std::string line(take_line(text));
    replace_all(line, "\t", "        ");
    replace_all(line, "\xC2\xA0", " ");  // a no-break space, as pasted from a web page
    const std::string_view content = trimmed(line);
    if (content.starts_with('%') || line.starts_with("---") || content == "...") line.clear();
    const std::size_t colon = line.find_first_of(":\"'[{#");
    if (colon != std::string::npos && line[colon] == ':') line.insert(colon + 1, " ");
    yaml += line + '\n';
  }
  return yaml;
}

Json parse_yaml(const std::string& text) {
  std::size_t budget = text.size() + 10'000;
  try {
    return from_yaml(YAML::Load(standard_yaml(text)), 0, budget);
  } catch (const YAML::Exception& error) {
    throw InputError(fmt::format("line {}: not valid YAML: {}", error.mark.line + 1, error.msg));
  }
}

Json from_xml(const tinyxml2::XMLElement& element, int depth) {
  check_depth(depth);
  Json object = Json::object(), list = Json::list();
  for (const tinyxml2::XMLNode* child = element.FirstChild(); child; child = child->NextSibling()) {
    if (const tinyxml2::XMLElement* member = child->ToElement()) {
      if (std::string_view(member->Name()) == "_") {
        list.push(from_xml(*member, depth + 1));
      } else {
        add_member(object, member->Name(), from_xml(*member, depth + 1));
      }
    } else if (child->ToText()) {
      for (const std::string_view word : words_of(child->Value())) list.push(scalar(word));
    }
  }
  if (list.items().empty()) return object;
  return list.items().size() == 1 ? list.items().front() : list;
}

Json parse_xml(std::string_view text) {
  tinyxml2::XMLDocument document;
  if (document.Parse(text.data(), text.size()) != tinyxml2::XML_SUCCESS ||
      !document.RootElement()) {
    throw InputError(
        fmt::format("line {}: not valid XML: {}", document.ErrorLineNum(), document.ErrorName()));
  }
  return from_xml(*document.RootElement(), 0);
}

Json from_toml(const toml::node& node, int depth) {
  check_depth(depth);
  if (const toml::table* table = node.as_table()) {
    // The library sorts the keys, but the file's order may be that of the cameras.
    std::multimap<toml::source_position, std::string> keys;
    for (const auto& [key, value] : *table) keys.emplace(key.source().begin, key.str());
    Json object = Json::object();
    for (const auto& [place, key] : keys)
      add_member(object, key, from_toml(table->at(key), depth + 1));
    return object;
  }
  if (const toml::array* array = node.as_array()) {
    Json list = Json::list();
    for (const toml::node& item : *array) list.push(from_toml(item, depth + 1));
    return list;
  }
  if (node.is_boolean()) return node.value_or(false);
  if (node.is_string()) return node.value_or(std::string());
  const std::optional<double> number = node.value<double>();
  return number && std::isfinite(*number) ? Json(*number) : Json();
}

Json parse_toml(std::string_view text) {
  // The library insists on UTF-8 even in a comment, which may be in a legacy code page.
  std::string toml;
  while (!text.empty()) {
    const std::string_view line = take_line(text);
    toml.append(trimmed(line).starts_with('#') ? "" : line) += '\n';
  }
  try {
    return from_toml(toml::parse(toml), 0);
  } catch (const toml::parse_error& error) {
    throw InputError(
        fmt::format("line {}: not valid TOML: {}", error.source().begin.line, error.description()));
  }
}

/// A matrix as numpy.savetxt writes it. Its only name is the file's, so its key is empty.
std::optional<Json> parse_table(std::string_view text) {
  Json numbers = Json::list();
  while (!text.empty()) {
    const std::string_view line = take_line(text);
    std::string cells(line.substr(0, line.find('#')));
    std::replace(cells.begin(), cells.end(), ',', ' ');
    for (const std::string_view word : words_of(cells)) {
      if (!parse_number(word)) return std::nullopt;
      numbers.push(*parse_number(word));
    }
  }
  return Json::object().set("", numbers);
}

Json parse_markup(const CalibrationFile& file, std::string_view text) {
  if (text.empty()) throw InputError("the file is empty");
  if (const std::optional<Json> table = parse_table(text)) return *table;
  if (text.starts_with('<')) return parse_xml(text);
  if (file.extension() == ".toml" || text.starts_with("[cam_")) return parse_toml(file.text);
  return parse_yaml(file.text);
}

}  // namespace

Json parse_tree(const CalibrationFile& file) {
  const std::string name = file.path.string();
  const std::string_view text = trimmed(file.text);
  if (!file.binary && text.size() > kMaxBytes) {
    throw InputError(
        fmt::format("{} is past the limit of {} MB for a calibration", name, kMaxBytes >> 20));
  }
  Json tree;
  if (!file.binary && (text.starts_with('{') || file.extension() == ".json")) {
    tree = Json::parse(file.text, name);
  } else {
    try {
      if (is_mat_file(file)) {
        tree = parse_mat_file(file);
      } else if (is_numpy(file)) {
        tree = parse_numpy(file);
      } else if (file.binary) {
        throw InputError(
            "it is a binary file, not a calibration that Meniscus reads; export it as text");
      } else {
        tree = parse_markup(file, text);
      }
    } catch (const InputError& error) {
      throw InputError(name + ": " + error.what());
    }
  }
  tree.locate(name);
  if (!tree.is_object())
    tree.refuse("is no calibration that Meniscus reads; docs/capture.md lists them");
  return tree;
}

}  // namespace meniscus::capture
