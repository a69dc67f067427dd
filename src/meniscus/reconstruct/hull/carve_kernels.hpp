#pragma once

#include "meniscus/fluid/solids.hpp"
#include "meniscus/reconstruct/hull/options.hpp"
#include "meniscus/reconstruct/meniscus/lattice.hpp"
#include "meniscus/render/pinhole.hpp"

namespace meniscus::hull {

enum class Seen { dry, unseen, wet };

/// A camera that gave a mask.
struct View {
  Pinhole camera;
  Span<const std::uint8_t> mask;
  Span<const float> occlusion;

  /// Dry if any of the disc of radius `erosion` about the point is seen to be dry.
  MENISCUS_HD Seen look_at(Vec3f point, float erosion) const {
    const Vec3f at = camera.project(point);
    const Seen centre = pixel(at);
    if (centre != Seen::wet) return centre;
    const Vec3f across{camera.fx * erosion / at.z, 0, 0}, down{0, camera.fy * erosion / at.z, 0};
    const bool is_at_outline = pixel(at - across) == Seen::dry || pixel(at + across) == Seen::dry ||
                               pixel(at - down) == Seen::dry || pixel(at + down) == Seen::dry;
    return is_at_outline ? Seen::dry : Seen::wet;
  }

 private:
  MENISCUS_HD Seen pixel(Vec3f at) const {
    const int x = floor_to_int(at.x + 0.5F), y = floor_to_int(at.y + 0.5F);
    if (at.z <= 0 || x < 0 || y < 0 || x >= camera.width || y >= camera.height) return Seen::unseen;
    const int index = y * camera.width + x;
    if (at.z >= occlusion[index]) return Seen::unseen;
    return mask[index] != 0 ? Seen::wet : Seen::dry;
  }
};

/// The height of each site that touches a solid, and −kFar for the others.
struct MeasureSolidHeight {
  Lattice lattice;
  int first_site;
  Solids solids;
  Vec3f up;
  Span<float> height;

  MENISCUS_HD void operator()(int i) const {
    const Vec3f site = lattice.site(first_site + i);
    height[i] = solids.distance(site) < kParticleSpacing / 2 ? dot(site, up) : -kFar;
  }
};

/// Makes a particle of each site that is in the hull.
struct CarveSite {
  Lattice lattice;
  int first_site;
  Span<const View> views;
  Solids solids;
  Vec3f up;       ///< Zero without gravity.
  float ceiling;  ///< The greatest height of liquid.
  Options options;

  MENISCUS_HD bool operator()(int i, Vec3f& site) const {
    site = lattice.site(first_site + i);
    if (dot(site, up) > ceiling) return false;
    const Seen seen = look_at(site);
    if (seen == Seen::dry || (seen == Seen::unseen && !options.fill_hidden)) return false;
    if (solids.distance(site) < 0) return false;
    // Without a container nothing is hidden, so what is unseen is out of view.
    if (!solids.exists() || up == Vec3f{}) return seen == Seen::wet;
    if (options.over_solid && solids.trace(site, -up) == kFar) return false;
    return seen == Seen::wet || is_under_liquid(site);
  }

 private:
  MENISCUS_HD Seen look_at(Vec3f point) const {
    int wet_views = 0;
    for (int k = 0; k < views.size; ++k) {
      const Seen seen = views[k].look_at(point, options.erosion);
      if (seen == Seen::dry) return Seen::dry;
      if (seen == Seen::wet) ++wet_views;
    }
    return wet_views >= lesser(options.min_views, views.size) ? Seen::wet : Seen::unseen;
  }

  // Whether the first place above that the cameras see is wet, with no solid in between.
  MENISCUS_HD bool is_under_liquid(Vec3f site) const {
    const float room = lesser(solids.trace(site, up), ceiling - dot(site, up));
    for (int step = 1; step <= floor_to_int(room / kParticleSpacing); ++step) {
      const Seen seen = look_at(site + up * (static_cast<float>(step) * kParticleSpacing));
      if (seen != Seen::unseen) return seen == Seen::wet;
    }
    return false;
  }
};

}  // namespace meniscus::hull
