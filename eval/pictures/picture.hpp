#pragma once

#include <cstdint>
#include <string>
#include <string_view>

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
/// Writes black UTF-8 text in DejaVu Sans of `size` pixels, and returns the x after it.
int write_text(Picture& picture, int left, int top, std::string_view text, int size);
/// The same after a square of `colour`, as in a legend. Returns the x for the next.
int write_key(Picture& picture, int left, int top, Colour colour, std::string_view text, int size);

/// Half the size, each pixel the mean of four, which smooths the edges of what was drawn.
Picture halved(const Picture& picture);

std::string encode_png(const Picture& picture);
std::string encode_jpeg(const Picture& picture);

}  // namespace meniscus::pictures
