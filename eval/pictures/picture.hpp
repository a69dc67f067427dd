#pragma once

#include <cstdint>
#include <string>

#include "meniscus/core/scene.hpp"

namespace meniscus::pictures {

struct Colour {
  std::uint8_t red = 0, green = 0, blue = 0;
};
constexpr Colour kWhite{255, 255, 255};
constexpr Colour kBlack{0, 0, 0};

/// `a` with the share `amount` of `b` mixed in.
Colour mix(Colour a, Colour b, double amount);

using Picture = Image<Colour>;

/// Each of these leaves out what falls outside the picture.
void fill(Picture& picture, int left, int top, int width, int height, Colour colour);
void paste(Picture& picture, const Picture& part, int left, int top);
/// Writes ASCII text, 12·`scale` pixels a line, and returns the x after it.
int write_text(Picture& picture, int left, int top, std::string text, Colour colour, int scale = 1);

/// Half the size, each pixel the mean of four, which smooths the edges of what was drawn.
Picture halved(const Picture& picture);

std::string encode_png(const Picture& picture);
std::string encode_jpeg(const Picture& picture);

}  // namespace meniscus::pictures
