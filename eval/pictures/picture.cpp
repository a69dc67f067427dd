#include "eval/pictures/picture.hpp"

#include <stb_easy_font.h>
#include <stb_image_write.h>

#include <algorithm>
#include <stdexcept>

namespace meniscus::pictures {
namespace {

constexpr int kJpegQuality = 82;

void append_bytes(void* text, void* bytes, int count) {
  static_cast<std::string*>(text)->append(static_cast<const char*>(bytes), count);
}

}  // namespace

Colour mix(Colour a, Colour b, double amount) {
  const auto channel = [&](int from, int to) {
    return static_cast<std::uint8_t>(from + (to - from) * amount);
  };
  return {channel(a.red, b.red), channel(a.green, b.green), channel(a.blue, b.blue)};
}

void fill(Picture& picture, int left, int top, int width, int height, Colour colour) {
  for (int y = std::max(top, 0); y < std::min(top + height, picture.height); ++y) {
    for (int x = std::max(left, 0); x < std::min(left + width, picture.width); ++x) {
      picture.at(x, y) = colour;
    }
  }
}

void paste(Picture& picture, const Picture& part, int left, int top) {
  for (int y = 0; y < part.height; ++y) {
    for (int x = 0; x < part.width; ++x) fill(picture, left + x, top + y, 1, 1, part.at(x, y));
  }
}

int write_text(Picture& picture, int left, int top, std::string text, Colour colour, int scale) {
  std::ranges::replace_if(text, [](unsigned char c) { return c < ' ' || c > '~'; }, '?');
  struct Corner {
    float x, y, z, colour;
  };
  constexpr std::size_t kMostCornersALetter = 64;
  std::vector<Corner> corners(kMostCornersALetter * text.size());
  stb_easy_font_spacing(0);
  const int strokes = stb_easy_font_print(0, 0, text.data(), nullptr, corners.data(),
                                          static_cast<int>(corners.size() * sizeof(Corner)));
  for (int i = 0; i < strokes; ++i) {
    const Corner from = corners[4 * i], to = corners[4 * i + 2];
    const auto pixels = [&](float length) { return static_cast<int>(length) * scale; };
    fill(picture, left + pixels(from.x), top + pixels(from.y), pixels(to.x - from.x),
         pixels(to.y - from.y), colour);
  }
  return left + scale * stb_easy_font_width(text.data());
}

Picture halved(const Picture& picture) {
  Picture half(picture.width / 2, picture.height / 2);
  for (int y = 0; y < half.height; ++y) {
    for (int x = 0; x < half.width; ++x) {
      const auto pair = [&](int row) {
        return mix(picture.at(2 * x, row), picture.at(2 * x + 1, row), 0.5);
      };
      half.at(x, y) = mix(pair(2 * y), pair(2 * y + 1), 0.5);
    }
  }
  return half;
}

std::string encode_png(const Picture& picture) {
  std::string bytes;
  if (!stbi_write_png_to_func(append_bytes, &bytes, picture.width, picture.height, 3,
                              picture.pixels.data(), 0)) {
    throw std::runtime_error("cannot encode a PNG picture");
  }
  return bytes;
}

std::string encode_jpeg(const Picture& picture) {
  std::string bytes;
  if (!stbi_write_jpg_to_func(append_bytes, &bytes, picture.width, picture.height, 3,
                              picture.pixels.data(), kJpegQuality)) {
    throw std::runtime_error("cannot encode a JPEG picture");
  }
  return bytes;
}

}  // namespace meniscus::pictures
