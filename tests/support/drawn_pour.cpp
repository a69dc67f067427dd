#include "tests/support/drawn_pour.hpp"

#include <algorithm>
#include <cmath>

#include "meniscus/compute/random.hpp"
#include "meniscus/render/pixel_box.hpp"
#include "tests/support/constants.hpp"

namespace meniscus {
namespace {

constexpr double kDegree = kPi / 180, kMlPerM3 = 1e6;
constexpr double kNineInTen = 1.645;  // standard deviations
constexpr int kWidth = 640, kHeight = 480;

struct Dice {
  Random random;

  double between(double low, double high) { return std::lerp(low, high, random.uniform()); }
  double log_between(double low, double high) { return low * std::pow(high / low, between(0, 1)); }
  bool chance(double share) { return random.uniform() < share; }
  /// A normal draw that is within `tolerance` nine times in ten (Box and Muller, 1958).
  double error(double tolerance) {
    const double radius = std::sqrt(-2 * std::log(1 - between(0, 1)));
    return tolerance / kNineInTen * radius * std::cos(between(0, 2 * kPi));
  }
};

/// The part of a ray that is in a convex body.
struct Stretch {
  double first = 0, last = 1e9;

  bool empty() const { return first >= last; }
  /// Keeps the part where low ≤ origin + t·step ≤ high.
  void keep_between(double origin, double step, double low, double high) {
    const double a = (low - origin) / step, b = (high - origin) / step;
    first = std::max(first, std::min(a, b));
    last = std::min(last, std::max(a, b));
  }
  /// Keeps the part within radius + slope·z of the z axis, which must be positive there.
  void keep_in_cone(Vec3d eye, Vec3d ray, double radius, double slope) {
    const double r = radius + slope * eye.z, dr = slope * ray.z;
    const double a = ray.x * ray.x + ray.y * ray.y - dr * dr;
    const double b = eye.x * ray.x + eye.y * ray.y - r * dr;
    const double discriminant = b * b - a * (eye.x * eye.x + eye.y * eye.y - r * r);
    if (discriminant < 0) {
      last = first;
      return;
    }
    const double enter = (-b - std::sqrt(discriminant)) / a;
    const double leave = (-b + std::sqrt(discriminant)) / a;
    // A ray that is steeper than the wall crosses this half of the cone only once.
    if (a > 0 || dr > 0) first = std::max(first, enter);
    if (a > 0 || dr < 0) last = std::min(last, leave);
  }
};

// Through the vessel's inside, grown by `margin` at its sides and floor, up to the height `top`.
Stretch stretch_in(const DrawnVessel& vessel, double margin, double top, Vec3d eye, Vec3d ray) {
  Stretch stretch;
  if (top <= -margin) return {0, 0};
  stretch.keep_between(eye.z, ray.z, -margin, top);
  const double radius = vessel.floor_radius + margin, depth = vessel.half_depth + margin;
  if (vessel.is_flat) {
    stretch.keep_between(eye.x, ray.x, -radius, radius);
    stretch.keep_between(eye.y, ray.y, -depth, depth);
  } else {
    stretch.keep_in_cone(eye, ray, radius,
                         (vessel.rim_radius - vessel.floor_radius) / vessel.height);
  }
  return stretch;
}

DrawnVessel scaled(DrawnVessel vessel, double factor) {
  for (double* length : {&vessel.floor_radius, &vessel.rim_radius, &vessel.half_depth,
                         &vessel.height, &vessel.wall}) {
    *length *= factor;
  }
  return vessel;
}

// Small clear vessels may be tubes. An opaque one is wide enough to look into.
DrawnVessel draw_vessel(Dice& dice, bool opaque) {
  const double capacity = dice.log_between(5, 10'000) / kMlPerM3, kind = dice.between(0, 3);
  const double tallest = opaque ? 1 : capacity * kMlPerM3 < 1000 ? 6 : 1.5;
  DrawnVessel vessel{.is_flat = kind < 1, .floor_radius = 1, .rim_radius = 1};
  vessel.height = 2 * dice.log_between(0.5, tallest);
  vessel.half_depth = dice.between(0.5, 1);
  const double taper = dice.between(0.3, 0.8);
  if (kind > 2) vessel.floor_radius = taper;
  return scaled(vessel, std::cbrt(capacity / vessel.volume_under(vessel.height)));
}

// With the spacing that `ingest` would choose.
SdfGrid sdf_of(const DrawnVessel& vessel, double h) {
  const double spacing = std::min(h / 5, vessel.wall / 2), margin = vessel.wall + h;
  const double reach = vessel.rim_radius + margin;
  const Vec3d extent{2 * reach, 2 * reach, vessel.height + 2 * margin};
  SdfGrid sdf{{-reach, -reach, -margin}, spacing, (extent / spacing).as<int>() + Vec3i{2, 2, 2}};
  for (int i = 0; i < sdf.size.x * sdf.size.y * sdf.size.z; ++i) {
    const Vec3i at{i % sdf.size.x, i / sdf.size.x % sdf.size.y, i / (sdf.size.x * sdf.size.y)};
    sdf.distance.push_back(
        static_cast<float>(vessel.distance(sdf.origin + at.as<double>() * spacing)));
  }
  return sdf;
}

Camera camera_at(Vec3d target, double distance, double elevation, double azimuth, double focal) {
  const Vec3d back{std::cos(elevation) * std::sin(azimuth),
                   -std::cos(elevation) * std::cos(azimuth), std::sin(elevation)};
  const Vec3d right = normalized(cross(-back, Vec3d{0, 0, 1}));
  Pose pose{right, cross(-back, right), -back};
  pose.translation = -pose.rotate(target + back * distance);
  return {"", kWidth, kHeight, focal, focal, (kWidth - 1) / 2.0, (kHeight - 1) / 2.0, pose};
}

// The pixels that may show a square column about the z axis.
PixelBox pixels_of_column(const Camera& camera, double half_width, double bottom, double top) {
  PixelBox box;
  for (int k = 0; k < 8; ++k) {
    const Vec3d corner{k & 1 ? half_width : -half_width, k & 2 ? half_width : -half_width,
                       k & 4 ? top : bottom};
    const Vec3d seen = camera.cam_from_world.rotate(corner) + camera.cam_from_world.translation;
    if (seen.z <= 0) return {0, 0, camera.width, camera.height};
    const int x = static_cast<int>(camera.cx + camera.fx * seen.x / seen.z);
    const int y = static_cast<int>(camera.cy + camera.fy * seen.y / seen.z);
    box = box.joined({x - 1, y - 1, x + 2, y + 2});
  }
  return box.grown(0, camera.width, camera.height);
}

}  // namespace

double DrawnVessel::volume_under(double level) const {
  if (is_flat) return 4 * floor_radius * half_depth * level;
  const double top = std::lerp(floor_radius, rim_radius, level / height);
  return kPi / 3 * level * (floor_radius * floor_radius + floor_radius * top + top * top);
}

double DrawnVessel::level_of(double volume) const {
  double low = 0, high = height;
  for (int halving = 0; halving < 40; ++halving) {
    const double middle = (low + high) / 2;
    (volume_under(middle) < volume ? low : high) = middle;
  }
  return low;
}

double DrawnVessel::distance(Vec3d point) const {
  const double slope = (rim_radius - floor_radius) / height;
  const double aside =
      is_flat ? std::max(std::abs(point.x) - floor_radius, std::abs(point.y) - half_depth)
              : std::hypot(point.x, point.y) - floor_radius - slope * point.z;
  const double across = std::hypot(1, slope);
  const double in_body = std::max({(aside - wall) / across, -wall - point.z, point.z - height});
  return std::max(in_body, -std::max(aside / across, -point.z));
}

DrawnPour::DrawnPour(std::uint64_t seed, const Flaws& flaws) : flaws_(flaws) {
  Dice dice{Random{seed}.fork(0)};
  const bool opaque = dice.chance(0.3);
  stated_ = draw_vessel(dice, opaque);
  const double capacity = stated_.volume_under(stated_.height);
  // A full vessel then has 1,000 to 4,000 particles.
  const double h = std::cbrt(capacity / dice.log_between(250, 1000));
  stated_.wall = h * dice.between(0.3, 0.6);
  scene_ = {dice.chance(0.5) ? 15.0 : 30.0, {0, 0, -kGravity}, h};
  scene_.containers = {{sdf_of(stated_, h), {}, opaque, "vessel"}};

  spout_height_ = stated_.height + h * dice.between(8, 14);
  const double span = std::max(spout_height_, 2.4 * stated_.rim_radius);
  const double focal = dice.between(500, 900);
  const double distance = span * focal / (kHeight * dice.between(0.5, 0.8));
  elevation_ = kDegree * (opaque ? dice.between(50, 70) : dice.between(0, 40));
  const double facing = dice.between(0, 2 * kPi), apart = kDegree * dice.between(15, 90);
  const int cameras = 1 + static_cast<int>(dice.between(0, 3));
  for (int c = 0; c < cameras; ++c) {
    scene_.cameras.push_back(
        camera_at({0, 0, spout_height_ / 2}, distance, elevation_, facing + c * apart, focal));
    scene_.cameras.back().name = "camera" + std::to_string(c);
  }

  start_volume_ = dice.chance(0.2) ? 0 : capacity * dice.between(0.15, 0.8);
  double time = 0, fill = start_volume_ / capacity, strongest = 0, emptiest = fill;
  for (int k = 0; k < 3; ++k) {
    const double seconds = dice.between(0.4, 1);
    const bool pauses = dice.chance(0.3) && (fill > 0 || k == 0);
    const double next = pauses ? fill : std::clamp(fill + dice.between(-0.25, 0.35), 0.1, 0.85);
    const double flow = (next - fill) * capacity / seconds;
    const bool had_stream = k > 0 && stretches_.back().has_stream;
    stretches_.push_back({time, time + seconds, flow, dice.chance(0.6) && flow > 0 && !had_stream});
    strongest = std::max(strongest, flow);
    time += seconds;
    fill = next;
    emptiest = std::min(emptiest, fill);
  }
  lowest_level_ = stated_.level_of(emptiest * capacity);
  frame_count_ = static_cast<int>(time * scene_.fps);
  const double widest_stream = std::min(stated_.floor_radius, stated_.half_depth) / 3;
  spout_speed_ = std::max(std::sqrt(2 * kGravity * h * dice.between(1, 4)),
                          strongest / (kPi * widest_stream * widest_stream));

  if (const Tolerances usual; flaws.setup) {
    errors_ = {dice.error(usual.outline_px),
               dice.error(usual.meniscus),
               dice.error(usual.vessel_size),
               dice.error(usual.focal_length),
               {dice.error(usual.vessel_position), dice.error(usual.vessel_position),
                dice.error(usual.vessel_position)}};
  }
  true_ = scaled(stated_, 1 + errors_.size);
}

double DrawnPour::volume_at(double time) const {
  double volume = start_volume_;
  for (const FlowStretch& stretch : stretches_) {
    volume += stretch.flow * (std::clamp(time, stretch.start, stretch.end) - stretch.start);
  }
  return volume;
}

double DrawnPour::true_ml(int index) const { return volume_at(index / scene_.fps) * kMlPerM3; }

double DrawnPour::true_flow_ml_per_s(int index) const {
  const double time = index / scene_.fps;
  const auto now = std::ranges::find_if(stretches_, [&](const auto& s) { return time < s.end; });
  return now->flow * kMlPerM3;
}

DrawnPour::Instant DrawnPour::instant_at(double time) const {
  const auto height_after = [&](double age) {
    return spout_height_ - age * (spout_speed_ + kGravity * age / 2);
  };
  Instant instant{true_.level_of(volume_at(time))};
  // The stream's volume and the level depend on each other, but only weakly.
  for (int round = 0; round < 4; ++round) {
    const double landing_speed =
        std::sqrt(spout_speed_ * spout_speed_ + 2 * kGravity * (spout_height_ - instant.level));
    double in_air = 0;
    for (const FlowStretch& stretch : stretches_) {
      const double oldest =
          std::min(time - stretch.start, (landing_speed - spout_speed_) / kGravity);
      const double youngest = std::max(time - stretch.end, 0.0);
      if (!stretch.has_stream || oldest <= youngest) continue;
      in_air = stretch.flow * (oldest - youngest);
      instant = {instant.level, height_after(youngest), height_after(oldest), stretch.flow};
    }
    instant.level = true_.level_of(volume_at(time) - in_air);
  }
  const double middle = stretches_.back().end / 2;
  instant.has_hand = flaws_.hand && std::abs(time - middle) < 0.25;
  return instant;
}

bool DrawnPour::sees_liquid(const Instant& instant, Vec3d eye, Vec3d ray) const {
  double hidden_from = 1e9;
  if (scene_.containers[0].opaque) {
    const Stretch body = stretch_in(true_, true_.wall, true_.height, eye, ray);
    const Stretch inside = stretch_in(true_, 0, true_.height, eye, ray);
    const bool is_through_the_mouth = !inside.empty() && inside.first <= body.first;
    if (!body.empty()) hidden_from = is_through_the_mouth ? inside.last : body.first;
  }
  const double seen_level = instant.level > 0 ? instant.level + errors_.meniscus : 0;
  const Stretch pool = stretch_in(true_, 0, seen_level, eye, ray);
  const Stretch glass = stretch_in(true_, 0, true_.height, eye, ray);
  if (!scene_.containers[0].opaque && !glass.empty()) {
    const double entry = eye.z + ray.z * glass.first;
    if (flaws_.label && entry > 0.2 * lowest_level_ && entry < 0.7 * lowest_level_) return false;
    if (instant.has_hand && entry > 0.3 * instant.level) return false;
    if (flaws_.side_alone && !pool.empty() && entry > seen_level) return false;
  }
  if (!pool.empty() && pool.first < hidden_from) return true;
  if (instant.stream_flow == 0) return false;

  // The stream's radius is taken where the ray passes nearest to its axis.
  const double nearest = -(eye.x * ray.x + eye.y * ray.y) / (ray.x * ray.x + ray.y * ray.y);
  const double z = std::clamp(eye.z + ray.z * nearest, instant.stream_bottom, instant.stream_top);
  const double speed = std::sqrt(spout_speed_ * spout_speed_ + 2 * kGravity * (spout_height_ - z));
  Stretch stream;
  stream.keep_between(eye.z, ray.z, instant.stream_bottom, instant.stream_top);
  stream.keep_in_cone(eye, ray, std::sqrt(instant.stream_flow / (kPi * speed)), 0);
  return !stream.empty() && stream.first < hidden_from;
}

Mask DrawnPour::render(const Instant& instant, const Camera& camera) const {
  const Pose world_from_camera = camera.cam_from_world.inverse();
  const Vec3d eye = world_from_camera.translation - errors_.position;
  const double focal = camera.fx * (1 + errors_.focal_length);
  const auto is_wet = [&](double x, double y) {
    return sees_liquid(
        instant, eye,
        world_from_camera.rotate({(x - camera.cx) / focal, (y - camera.cy) / focal, 1}));
  };
  Camera true_camera = camera;
  true_camera.fx = true_camera.fy = focal;
  true_camera.cam_from_world.translation = -camera.cam_from_world.rotate(eye);
  const PixelBox pool = pixels_of_column(true_camera, std::max(true_.rim_radius, true_.half_depth),
                                         0, instant.level + errors_.meniscus);
  const PixelBox stream =
      pixels_of_column(true_camera, std::sqrt(instant.stream_flow / (kPi * spout_speed_)),
                       instant.stream_bottom, instant.stream_top);
  Mask exact(camera.width, camera.height);
  for (const PixelBox& box : {pool, stream}) {
    for (int y = box.top; y < box.bottom; ++y) {
      for (int x = box.left; x < box.right; ++x) exact.at(x, y) = is_wet(x, y) ? 1 : 0;
    }
  }
  if (errors_.outline_px == 0) return exact;

  // A pixel near an outline changes if a ray that far from it sees the other thing.
  Mask mask = exact;
  const bool grows = errors_.outline_px > 0;
  const int reach = static_cast<int>(std::abs(errors_.outline_px)) + 1;
  const PixelBox near = pool.joined(stream).grown(reach, mask.width - reach, mask.height - reach);
  for (int y = std::max(near.top, reach); y < near.bottom; ++y) {
    for (int x = std::max(near.left, reach); x < near.right; ++x) {
      if ((exact.at(x, y) != 0) == grows) continue;
      const auto differs = [&](int k) {
        return exact.at(x + (k % 3 - 1) * reach, y + (k / 3 - 1) * reach) != exact.at(x, y);
      };
      if (std::ranges::none_of(std::array{0, 1, 2, 3, 5, 6, 7, 8}, differs)) continue;
      for (int k = 0; k < 16; ++k) {
        if (is_wet(x + errors_.outline_px * std::cos(k * kPi / 8),
                   y + errors_.outline_px * std::sin(k * kPi / 8)) == grows) {
          mask.at(x, y) = grows ? 1 : 0;
        }
      }
    }
  }
  return mask;
}

Frame DrawnPour::frame(int index) const {
  const Instant instant = instant_at(index / scene_.fps);
  Frame frame;
  for (const Camera& camera : scene_.cameras) frame.masks.push_back(render(instant, camera));
  return frame;
}

std::string DrawnPour::description() const {
  const auto whole = [](double value) { return std::to_string(std::lround(value)); };
  std::string text = scene_.containers[0].opaque ? "opaque " : "clear ";
  text += stated_.is_flat                             ? "flat "
          : stated_.floor_radius < stated_.rim_radius ? "conical "
                                                      : "round ";
  text += whole(stated_.volume_under(stated_.height) * kMlPerM3) + " ml, " +
          std::to_string(scene_.cameras.size()) + " cameras at " + whole(elevation_ / kDegree) +
          "°:";
  if (start_volume_ == 0) text += " empty";
  for (const FlowStretch& stretch : stretches_) {
    text += stretch.has_stream ? " stream"
            : stretch.flow > 0 ? " fill"
            : stretch.flow < 0 ? " drain"
                               : " pause";
  }
  return text;
}

}  // namespace meniscus
