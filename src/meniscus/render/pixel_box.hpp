#pragma once

#include "meniscus/compute/span.hpp"

namespace meniscus {

/// The pixels with x in [left, right) and y in [top, bottom).
struct PixelBox {
  int left = 0, top = 0, right = 0, bottom = 0;

  MENISCUS_HD int width() const { return greater(right - left, 0); }
  MENISCUS_HD int count() const { return width() * greater(bottom - top, 0); }
  MENISCUS_HD bool holds(int x, int y) const {
    return x >= left && x < right && y >= top && y < bottom;
  }
  // Its pixels are numbered row by row.
  MENISCUS_HD int index(int x, int y) const { return (y - top) * (right - left) + x - left; }
  MENISCUS_HD int column(int index) const { return left + index % (right - left); }
  MENISCUS_HD int row(int index) const { return top + index / (right - left); }

  PixelBox joined(PixelBox other) const {
    if (count() == 0 || other.count() == 0) return count() == 0 ? other : *this;
    return {lesser(left, other.left), lesser(top, other.top), greater(right, other.right),
            greater(bottom, other.bottom)};
  }
  /// Grown by `margin` on each side, but within an image.
  PixelBox grown(int margin, int width, int height) const {
    if (count() == 0) return {};
    return {greater(left - margin, 0), greater(top - margin, 0), lesser(right + margin, width),
            lesser(bottom + margin, height)};
  }
  /// The blocks of `factor`² pixels that it touches.
  PixelBox shrunk(int factor) const {
    if (count() == 0) return {};
    return {left / factor, top / factor, (right + factor - 1) / factor,
            (bottom + factor - 1) / factor};
  }
};

}  // namespace meniscus
