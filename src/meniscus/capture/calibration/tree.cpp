#include <fmt/core.h>
#include <tinyxml2.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>

#include "meniscus/capture/calibration/formats.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/core/limits.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus {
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

}  // namespace

Json parse_tree(const CalibrationFile& file) {
  const std::string name = file.path.string();
  const std::string_view text = trimmed(file.text);
  if (text.size() > kMaxBytes) {
    throw InputError(
        fmt::format("{} is past the limit of {} MB for a calibration", name, kMaxBytes >> 20));
  }
  Json tree;
  if (text.starts_with('{') || lower_case(file.path.extension().string()) == ".json") {
    tree = Json::parse(file.text, name);
  } else {
    try {
      if (text.empty()) throw InputError("the file is empty");
      const std::optional<Json> table = parse_table(text);
      tree = table ? *table : text.starts_with('<') ? parse_xml(text) : parse_yaml(file.text);
    } catch (const InputError& error) {
      throw InputError(name + ": " + error.what());
    }
  }
  tree.locate(name);
  if (!tree.is_object()) tree.refuse("is no ZED, ROS, OpenCV, Kalibr or COLMAP calibration");
  return tree;
}

}  // namespace meniscus
