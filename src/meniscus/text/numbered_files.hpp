#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace meniscus {

/// A series of files such as "masks/%04d.png". The number is written as %d, %04d, #### or *, and
/// the files may be padded with zeros or not. A folder stands for the numbered files in it.
class NumberedFiles {
 public:
  /// Throws InputError if no file matches, or if a number is missing or there twice.
  explicit NumberedFiles(const std::filesystem::path& pattern);
  static bool is_pattern(const std::filesystem::path& path);

  int count() const { return static_cast<int>(names_.size()); }
  /// The number in the first file's name.
  long long first_number() const { return first_number_; }
  /// `index` counts from 0, whatever the first number is.
  std::filesystem::path operator[](int index) const { return folder_ / names_.at(index); }

 private:
  std::filesystem::path folder_;
  std::vector<std::string> names_;
  long long first_number_ = 0;
};

}  // namespace meniscus
