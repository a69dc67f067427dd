#pragma once

#include <memory>
#include <optional>

#include "meniscus/capture/footage/image_file.hpp"

struct tiff;

namespace meniscus::capture {

/// A TIFF of NumPy's booleans, which OpenCV inverts, or of its 64-bit integers, which OpenCV does
/// not read.
class TiffArray {
 public:
  /// Nothing for any other file.
  static std::optional<TiffArray> open(const std::filesystem::path& path);

  int page_count();
  /// Throws InputError.
  StoredImage page(int index);

 private:
  std::shared_ptr<tiff> file_;
  std::string name_;
  bool booleans_ = false;
};

}  // namespace meniscus::capture
