#include "eval/pictures/picture.hpp"

#include <png.h>
#include <turbojpeg.h>

#include <algorithm>
#include <memory>
#include <stdexcept>

namespace meniscus::pictures {
namespace {

constexpr int kJpegQuality = 82;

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
  png_image image{.version = PNG_IMAGE_VERSION,
                  .width = static_cast<png_uint_32>(picture.width),
                  .height = static_cast<png_uint_32>(picture.height),
                  .format = PNG_FORMAT_RGB};
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::string bytes(size, '\0');
  if (!png_image_write_to_memory(&image, bytes.data(), &size, 0, picture.pixels.data(), 0,
                                 nullptr)) {
    throw std::runtime_error("cannot encode a PNG picture");
  }
  bytes.resize(size);
  return bytes;
}

std::string encode_jpeg(const Picture& picture) {
  const std::unique_ptr<void, decltype(&tjDestroy)> encoder(tjInitCompress(), tjDestroy);
  unsigned long size = tjBufSize(picture.width, picture.height, TJSAMP_420);
  std::string bytes(size, '\0');
  auto* start = reinterpret_cast<unsigned char*>(bytes.data());
  if (tjCompress2(encoder.get(), reinterpret_cast<const unsigned char*>(picture.pixels.data()),
                  picture.width, 0, picture.height, TJPF_RGB, &start, &size, TJSAMP_420,
                  kJpegQuality, TJFLAG_NOREALLOC) != 0) {
    throw std::runtime_error("cannot encode a JPEG picture");
  }
  bytes.resize(size);
  return bytes;
}

}  // namespace meniscus::pictures
