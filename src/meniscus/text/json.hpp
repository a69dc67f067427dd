#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace meniscus::inline text {

/// A JSON value that knows its file and key, so that each accessor can throw an InputError such
/// as "a.json: cameras[0].size must be a list of 2 numbers".
///
/// nlohmann-json parses and prints it, but its tree cannot take this one's place: a node of
/// version 3.11.2 (Debian 12's) has no room for its file and key, and readers pass single nodes on,
/// which must still name themselves in errors and resolve their paths. YAML, XML, TOML, MATLAB and
/// NumPy calibrations are read into this tree for the same reason.
class Json {
 public:
  enum class Kind { null, boolean, number, string, list, object };

  Json() = default;
  Json(bool value) : kind_(Kind::boolean), number_(value ? 1 : 0) {}
  Json(int value) : kind_(Kind::number), number_(value) {}
  Json(double value) : kind_(Kind::number), number_(value) {}
  Json(std::string value) : kind_(Kind::string), text_(std::move(value)) {}
  Json(const char* value) : Json(std::string(value)) {}
  static Json list();
  static Json list(const std::vector<double>& numbers);
  static Json object();

  /// Accepts comments and trailing commas. Refuses repeated keys and deep nesting.
  static Json parse(std::string text, const std::string& file_name);
  /// The same, in any encoding that `read_text` knows.
  static Json read(const std::filesystem::path& path);
  /// On one line if `indent` is negative. A number that is not finite becomes null.
  std::string dump(int indent = -1) const;

  Kind kind() const { return kind_; }
  bool is_number() const { return kind_ == Kind::number; }
  bool is_string() const { return kind_ == Kind::string; }
  bool is_list() const { return kind_ == Kind::list; }
  bool is_object() const { return kind_ == Kind::object; }

  bool boolean() const;
  double number() const;
  double positive() const;
  int integer(int lowest, int highest) const;
  const std::string& string() const;
  /// One of `choices`, whatever its letter case and whether it has '-', '_' or spaces.
  std::string choice(const std::vector<std::string_view>& choices) const;
  /// Relative to the file that holds it.
  std::filesystem::path path() const;
  /// The numbers of a list, or of a list of rows.
  std::vector<double> numbers() const;
  std::vector<double> numbers(std::size_t count) const;

  /// The items of a list.
  const std::vector<Json>& items() const;
  /// The same, or this value alone if it is no list.
  std::vector<Json> one_or_more() const;
  /// The members of an object, in the file's order.
  const std::vector<Json>& members() const;
  /// The name that this value has as a member.
  const std::string& key() const { return key_; }
  const Json& at(std::string_view key) const;
  /// Null if the key is missing or its value is null.
  const Json* find(std::string_view key) const;
  /// The member that has one of these keys, if any. Refuses two.
  const Json* find_any(const std::vector<std::string_view>& keys) const;
  /// Refuses other keys, with a suggestion. Notes may be kept in "comment", "//", "_..." or "$...".
  void allow_keys(const std::vector<std::string_view>& keys) const;

  Json& push(Json item);
  Json& set(const std::string& key, Json value);
  /// Records the file and key of every value in a tree that was built by hand.
  void locate(const std::string& file_name);
  /// Throws InputError("file: key " + complaint).
  [[noreturn]] void refuse(const std::string& complaint) const;

 private:
  void locate(const std::shared_ptr<const std::string>& file, std::string where);
  void expect(Kind kind, const char* description) const;

  Kind kind_ = Kind::null;
  double number_ = 0;
  std::string text_;
  std::vector<Json> children_;
  std::string key_;
  std::shared_ptr<const std::string> file_;
  std::string where_;
};

}  // namespace meniscus::inline text
