#include <ft2build.h>
#include FT_FREETYPE_H

#include <algorithm>
#include <bit>
#include <memory>
#include <stdexcept>

#include "eval/pictures/picture.hpp"

// The font is built into the program, so that pictures are the same on a machine that has none.
asm(".pushsection .rodata\n"
    "meniscus_font: .incbin \"" MENISCUS_FONT
    "\"\n"
    "meniscus_font_end:\n"
    ".popsection");
extern "C" [[gnu::visibility("hidden")]] const FT_Byte meniscus_font[], meniscus_font_end[];

namespace meniscus::pictures {
namespace {

/// Takes one UTF-8 character off the front.
FT_ULong next_letter(std::string_view& text) {
  const auto first = static_cast<unsigned char>(text[0]);
  const int ones = std::countl_one(first);
  const std::string_view bytes = text.substr(0, std::max(ones, 1));
  text.remove_prefix(bytes.size());
  FT_ULong letter = first & (0x7fU >> ones);
  for (const char byte : bytes.substr(1)) letter = letter << 6 | (byte & 0x3f);
  return letter;
}

void stamp(Picture& picture, const FT_Bitmap& glyph, int left, int top, Colour colour) {
  const int right = std::min(left + static_cast<int>(glyph.width), picture.width);
  const int bottom = std::min(top + static_cast<int>(glyph.rows), picture.height);
  for (int y = std::max(top, 0); y < bottom; ++y) {
    for (int x = std::max(left, 0); x < right; ++x) {
      const double cover = glyph.buffer[(y - top) * glyph.pitch + x - left] / 255.0;
      picture.at(x, y) = mix(picture.at(x, y), colour, cover);
    }
  }
}

}  // namespace

int write_text(Picture& picture, int left, int top, std::string_view text, int size) {
  FT_Library library = nullptr;
  if (FT_Init_FreeType(&library) != 0) throw std::runtime_error("cannot start FreeType");
  const std::unique_ptr<FT_LibraryRec_, decltype(&FT_Done_FreeType)> owner(library,
                                                                           FT_Done_FreeType);
  FT_Face face = nullptr;
  if (FT_New_Memory_Face(library, meniscus_font, &meniscus_font_end[0] - &meniscus_font[0], 0,
                         &face) != 0 ||
      FT_Set_Pixel_Sizes(face, 0, size) != 0) {
    throw std::runtime_error("cannot read the built-in font");
  }
  const int baseline = top + static_cast<int>(face->size->metrics.ascender / 64);
  while (!text.empty()) {
    if (FT_Load_Char(face, next_letter(text), FT_LOAD_RENDER | FT_LOAD_TARGET_LIGHT) != 0) continue;
    const FT_GlyphSlotRec& glyph = *face->glyph;
    stamp(picture, glyph.bitmap, left + glyph.bitmap_left, baseline - glyph.bitmap_top, kBlack);
    left += static_cast<int>(glyph.advance.x / 64);
  }
  return left;
}

int write_key(Picture& picture, int left, int top, Colour colour, std::string_view text, int size) {
  fill(picture, left, top + size / 6, size * 5 / 6, size * 5 / 6, colour);
  return write_text(picture, left + size * 7 / 6, top, text, size) + size;
}

}  // namespace meniscus::pictures
