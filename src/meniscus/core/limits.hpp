#pragma once

// Input past one of these is refused before anything is allocated for it. See docs/limits.md.

#include <cstdint>

namespace meniscus::limits {

constexpr int kImageSide = 16384;
constexpr std::int64_t kImagePixels = 1 << 26;
constexpr int kCameras = 32;
constexpr int kContainers = 8;
constexpr int kFrames = 1'000'000;
constexpr std::int64_t kTriangles = 20'000'000;
constexpr std::int64_t kSdfVoxels = 1 << 28;
constexpr int kParticles = 2'000'000;
constexpr int kJsonNesting = 64;

}  // namespace meniscus::limits
