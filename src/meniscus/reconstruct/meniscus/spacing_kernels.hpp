#pragma once

#include "meniscus/compute/random.hpp"
#include "meniscus/fluid/neighbour_kernels.hpp"
#include "meniscus/reconstruct/meniscus/site.hpp"

namespace meniscus {

/// The distance that an interior site keeps from all others.
constexpr float kWidestSpacing = 0.6F;

enum class Verdict : std::uint8_t { kOpen, kKept, kDropped };

struct CopySitePositions {
  Span<const Site> sites;
  Span<Vec3f> position;

  MENISCUS_HD void operator()(int i) const { position[i] = sites[i].position; }
};

/// Drops the sites that crowd a pool, and draws the others' lots from their places, so that liquid
/// at rest gets the same particles in every frame.
struct OpenSpacingContest {
  Span<const Site> sites;
  GridView pool_sites;
  float rim_spacing;
  Random random;
  Span<std::uint32_t> priority;
  Span<Verdict> verdict;

  MENISCUS_HD void operator()(int i) const {
    const Vec3f p = sites[i].position;
    bool crowded = false;
    pool_sites.for_each_within(p, rim_spacing, [&](int, Vec3f, float) { crowded = true; });
    verdict[i] = crowded ? Verdict::kDropped : Verdict::kOpen;
    const std::uint64_t lot = random.fork(floor_to_int(p.x * 8))
                                  .fork(floor_to_int(p.y * 8))
                                  .fork(floor_to_int(p.z * 8))
                                  .next();
    priority[i] = std::uint32_t{sites[i].rank} << 28 | static_cast<std::uint32_t>(lot >> 36);
  }
};

/// One round of Luby's independent set: a site is kept once no open rival goes before it, and
/// dropped once a kept one is too near.
struct ContestSpacing {
  Span<const Site> sites;
  GridView grid;
  float rim_spacing;
  Span<const std::uint32_t> priority;
  Span<const Verdict> before;
  Span<Verdict> after;
  Span<int> still_open;

  MENISCUS_HD void operator()(int i) const {
    Verdict verdict = before[i];
    if (verdict == Verdict::kOpen) {
      bool crowded = false, outranked = false;
      const float spacing = sites[i].rank <= Site::kFilm ? rim_spacing : kWidestSpacing;
      grid.for_each_within(sites[i].position, spacing, [&](int j, Vec3f, float) {
        crowded = crowded || before[j] == Verdict::kKept;
        outranked = outranked || (before[j] == Verdict::kOpen &&
                                  (priority[j] != priority[i] ? priority[j] < priority[i] : j < i));
      });
      verdict = crowded ? Verdict::kDropped : outranked ? Verdict::kOpen : Verdict::kKept;
    }
    after[i] = verdict;
    still_open[i] = verdict == Verdict::kOpen ? 1 : 0;
  }
};

struct KeepWinner {
  Span<const Site> sites;
  Span<const Verdict> verdict;

  MENISCUS_HD bool operator()(int i, Site& site) const {
    site = sites[i];
    return verdict[i] == Verdict::kKept;
  }
};

}  // namespace meniscus
