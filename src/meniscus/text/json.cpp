#include "meniscus/text/json.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "meniscus/core/error.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::inline text {
namespace {

std::string letters_of(std::string_view text) {
  std::string letters = lower_case(text);
  std::erase_if(letters, [](char c) { return c == '-' || c == '_' || c == ' '; });
  return letters;
}

bool is_note(const std::string& key) {
  return key == "comment" || key.starts_with("//") || key.starts_with('_') || key.starts_with('$');
}

}  // namespace

Json Json::list() {
  Json value;
  value.kind_ = Kind::list;
  return value;
}

Json Json::list(const std::vector<double>& numbers) {
  Json value = list();
  for (const double number : numbers) value.push(number);
  return value;
}

Json Json::object() {
  Json value;
  value.kind_ = Kind::object;
  return value;
}

Json Json::read(const std::filesystem::path& path) { return parse(read_text(path), path.string()); }

void Json::refuse(const std::string& complaint) const {
  throw InputError(fmt::format("{}: {} {}", file_ ? *file_ : "JSON",
                               where_.empty() ? "the file" : where_, complaint));
}

void Json::expect(Kind kind, const char* description) const {
  if (kind_ == kind) return;
  refuse(fmt::format("must be {}, but is {}", description, excerpt(dump())));
}

bool Json::boolean() const {
  expect(Kind::boolean, "true or false");
  return number_ != 0;
}

double Json::number() const {
  expect(Kind::number, "a number");
  return number_;
}

double Json::positive() const {
  if (!(number() > 0)) refuse(fmt::format("must be above 0, but is {}", number_));
  return number_;
}

int Json::integer(int lowest, int highest) const {
  if (number() != std::floor(number_) || number_ < lowest || number_ > highest) {
    refuse(
        fmt::format("must be a whole number from {} to {}, but is {}", lowest, highest, number_));
  }
  return static_cast<int>(number_);
}

const std::string& Json::string() const {
  expect(Kind::string, "a text in quotes");
  return text_;
}

std::string Json::choice(const std::vector<std::string_view>& choices) const {
  for (const std::string_view candidate : choices) {
    if (letters_of(candidate) == letters_of(string())) return std::string(candidate);
  }
  refuse(fmt::format("cannot be '{}'; {}", excerpt(text_), suggestion(text_, choices)));
}

std::filesystem::path Json::path() const {
  std::string name = string();
  if (name.empty() || name.find('\0') != std::string::npos) refuse("must name a file");
  const std::filesystem::path folder = std::filesystem::path(file_ ? *file_ : "").parent_path();
  std::error_code ignored;
  if (!std::filesystem::exists(folder / name, ignored)) {
    std::replace(name.begin(), name.end(), '\\', '/');  // as typed on Windows
  }
  return folder / name;
}

std::vector<double> Json::numbers() const {
  expect(Kind::list, "a list of numbers");
  std::vector<double> values;
  for (const Json& item : children_) {
    if (item.children_.size() != children_.front().children_.size()) {
      refuse("has rows of different lengths");
    }
    if (!item.is_list()) values.push_back(item.number());
    for (const Json& cell : item.children_) values.push_back(cell.number());
  }
  return values;
}

std::vector<double> Json::numbers(std::size_t count) const {
  std::vector<double> values = numbers();
  if (values.size() != count) {
    refuse(fmt::format("must hold {} numbers, but holds {}", count, values.size()));
  }
  return values;
}

const std::vector<Json>& Json::items() const {
  expect(Kind::list, "a list in [ ]");
  return children_;
}

std::vector<Json> Json::one_or_more() const {
  if (!is_list()) return std::vector<Json>(1, *this);
  if (children_.empty()) refuse("must not be empty");
  return children_;
}

const std::vector<Json>& Json::members() const {
  expect(Kind::object, "an object in { }");
  return children_;
}

const Json* Json::find(std::string_view key) const {
  for (const Json& member : members()) {
    if (member.key_ == key && member.kind_ != Kind::null) return &member;
  }
  return nullptr;
}

const Json* Json::find_any(const std::vector<std::string_view>& keys) const {
  const Json* found = nullptr;
  for (const std::string_view key : keys) {
    const Json* member = find(key);
    if (member && found) refuse(fmt::format("has both '{}' and '{}'; keep one", found->key(), key));
    if (member) found = member;
  }
  return found;
}

const Json& Json::at(std::string_view key) const {
  const Json* member = find(key);
  if (member == nullptr) refuse(fmt::format("lacks the key '{}'; add it", key));
  return *member;
}

void Json::allow_keys(const std::vector<std::string_view>& keys) const {
  for (const Json& member : members()) {
    const std::string& key = member.key_;
    if (is_note(key) || std::find(keys.begin(), keys.end(), key) != keys.end()) continue;
    refuse(fmt::format("has the unknown key '{}'; {}", excerpt(key), suggestion(key, keys)));
  }
}

Json& Json::push(Json item) {
  children_.push_back(std::move(item));
  return *this;
}

Json& Json::set(const std::string& key, Json value) {
  value.key_ = key;
  for (Json& member : children_) {
    if (member.key_ != key) continue;
    member = std::move(value);
    return *this;
  }
  return push(std::move(value));
}

void Json::locate(const std::string& file_name) {
  locate(std::make_shared<const std::string>(file_name), "");
}

void Json::locate(const std::shared_ptr<const std::string>& file, std::string where) {
  file_ = file;
  where_ = std::move(where);
  for (std::size_t i = 0; i < children_.size(); ++i) {
    const std::string step = is_list() ? fmt::format("[{}]", i)
                                       : (where_.empty() ? "" : ".") + excerpt(children_[i].key_);
    children_[i].locate(file, where_ + step);
  }
}

}  // namespace meniscus::inline text
