#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace meniscus::inline text {

/// A series of files such as "masks/%04d.png". The number is written as %d, %04d, #### or *, and
/// the files may be padded with zeros or not. A folder stands for the numbered files in it.
class NumberedFiles {
 public:
  enum class Numbers {
    consecutive,
    any,  ///< With steps and gaps, or as seconds with a fraction: "1305031102.175304.png".
  };

  /// Throws InputError if no file matches, or if a number is there twice or against `allowed`.
  explicit NumberedFiles(const std::filesystem::path& pattern,
                         Numbers allowed = Numbers::consecutive);
  static bool is_pattern(const std::filesystem::path& path);

  int count() const { return static_cast<int>(names_.size()); }
  /// The number in the first file's name.
  long long first_number() const { return numbers_.front(); }
  /// One a file, rising. Seconds or milliseconds with a fraction are given as nanoseconds.
  const std::vector<long long>& numbers() const { return numbers_; }
  bool has_fractions() const { return has_fractions_; }
  /// `index` counts from 0, whatever the first number is.
  std::filesystem::path operator[](int index) const { return folder_ / names_.at(index); }

 private:
  std::filesystem::path folder_;
  std::vector<std::string> names_;
  std::vector<long long> numbers_;
  bool has_fractions_ = false;
};

}  // namespace meniscus::inline text
