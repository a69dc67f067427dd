// Json to and from text: the one file here that pays for nlohmann/json.hpp.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "meniscus/core/error.hpp"
#include "meniscus/core/limits.hpp"
#include "meniscus/text/json.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::inline text {
namespace {

using Tree = nlohmann::ordered_json;

constexpr std::size_t kMaxKeys = 10'000;
constexpr std::size_t kMaxValues = 2'000'000;

/// Blanks comments and trailing commas in place, so that errors keep their line and column.
void blank_extensions(std::string& text) {
  std::size_t last = std::string::npos;  // the last character that counts
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    const bool block = c == '/' && text[i + 1] == '*';
    if (block || c == '#' || (c == '/' && text[i + 1] == '/')) {
      const std::size_t found = block ? text.find("*/", i + 2) : text.find('\n', i);
      if (block && found == std::string::npos) return;
      const std::size_t end = block ? found + 2 : std::min(found, text.size());
      for (; i < end; ++i) text[i] = text[i] == '\n' ? '\n' : ' ';
      --i;
    } else if (c == '"') {
      for (last = i++; i < text.size() && text[i] != '"'; ++i) i += text[i] == '\\' ? 1 : 0;
    } else if (c != ' ' && c != '\t' && c != '\n') {
      if ((c == ']' || c == '}') && last < i && text[last] == ',') text[last] = ' ';
      last = i;
    }
  }
}

class Builder final : public Tree::json_sax_t {
 public:
  Json result;
  std::string complaint;

  bool null() override { return add({}); }
  bool boolean(bool value) override { return add(value); }
  bool number_integer(std::int64_t value) override { return add(static_cast<double>(value)); }
  bool number_unsigned(std::uint64_t value) override { return add(static_cast<double>(value)); }
  bool number_float(double value, const std::string&) override { return add(value); }
  bool string(std::string& value) override { return add(std::move(value)); }
  bool binary(binary_t&) override { return false; }
  bool start_object(std::size_t) override { return open(Json::object()); }
  bool start_array(std::size_t) override { return open(Json::list()); }
  bool end_object() override { return close(); }
  bool end_array() override { return close(); }

  bool key(std::string& name) override {
    const std::vector<Json>& members = open_.back().value.members();
    if (members.size() >= kMaxKeys) {
      complaint = fmt::format("an object is past the limit of {} keys", kMaxKeys);
    }
    for (const Json& member : members) {
      if (member.key() != name || name.starts_with("//")) continue;
      complaint = fmt::format("the key '{}' appears twice; keep one", excerpt(name));
    }
    open_.back().key = name;
    return complaint.empty();
  }

  bool parse_error(std::size_t, const std::string&, const Tree::exception& error) override {
    const std::string_view message = error.what();
    const std::string_view cause = message.substr(message.find("] ") + 2);
    complaint = fmt::format("not valid JSON: {}", cause.substr(0, cause.find("; last read")));
    if (cause.find("UTF-8") != std::string::npos) complaint += "; save the file as UTF-8";
    if (cause.find("backslash") != std::string::npos) complaint += "; write paths with /";
    return false;
  }

 private:
  struct Level {
    Json value;
    std::string key;
  };

  bool add(Json value) {
    if (++values_ > kMaxValues) {
      complaint = fmt::format("it is past the limit of {} values", kMaxValues);
      return false;
    }
    if (open_.empty()) {
      result = std::move(value);
    } else if (open_.back().value.is_list()) {
      open_.back().value.push(std::move(value));
    } else {
      open_.back().value.set(open_.back().key, std::move(value));
    }
    return true;
  }

  bool open(Json value) {
    open_.push_back({std::move(value), ""});
    if (open_.size() <= limits::kJsonNesting) return true;
    complaint = fmt::format("nesting is past the limit of {} levels", limits::kJsonNesting);
    return false;
  }

  bool close() {
    Json value = std::move(open_.back().value);
    open_.pop_back();
    return add(std::move(value));
  }

  std::vector<Level> open_;
  std::size_t values_ = 0;
};

Tree tree_of(const Json& value) {
  if (value.kind() == Json::Kind::boolean) return value.boolean();
  if (value.is_string()) return value.string();
  if (value.is_number()) {
    const double number = value.number();
    const bool whole = number == std::floor(number) && std::abs(number) < 1e15;
    return whole ? Tree(static_cast<std::int64_t>(number)) : Tree(number);
  }
  Tree tree;
  if (value.is_list()) {
    tree = Tree::array();
    for (const Json& item : value.items()) tree.push_back(tree_of(item));
  } else if (value.is_object()) {
    tree = Tree::object();
    for (const Json& member : value.members()) tree[member.key()] = tree_of(member);
  }
  return tree;
}

}  // namespace

Json Json::parse(std::string text, const std::string& file_name) {
  blank_extensions(text);
  Builder builder;
  if (!Tree::sax_parse(text, &builder)) throw InputError(file_name + ": " + builder.complaint);
  builder.result.locate(file_name);
  return std::move(builder.result);
}

std::string Json::dump(int indent) const {
  return tree_of(*this).dump(indent, ' ', false, Tree::error_handler_t::replace);
}

}  // namespace meniscus::inline text
