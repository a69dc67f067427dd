#include "tests/support/pour_scene.hpp"

#include <algorithm>
#include <unordered_map>

#include "meniscus/core/shapes.hpp"
#include "tests/support/constants.hpp"

namespace meniscus {
namespace {

Camera make_camera(const PourSetup& setup, int index) {
  const double ring = setup.camera_distance * std::cos(setup.elevation);
  const double azimuth = (index - (setup.cameras - 1) / 2.0) * setup.baseline / ring;
  const Vec3d back{ring * std::sin(azimuth), -ring * std::cos(azimuth),
                   setup.camera_distance * std::sin(setup.elevation)};
  const Vec3d forward = normalized(-back), right = normalized(cross(forward, Vec3d{0, 0, 1}));
  Pose cam_from_setup{right, cross(forward, right), forward};
  cam_from_setup.translation = -cam_from_setup.rotate(back + Vec3d{0, 0, setup.cup_height});
  return {"camera" + std::to_string(index),
          setup.width,
          setup.height,
          setup.focal,
          setup.focal,
          (setup.width - 1) / 2.0,
          (setup.height - 1) / 2.0,
          cam_from_setup * setup.world_from_setup.inverse()};
}

double segment_distance(Vec3d p, Vec3d a, Vec3d b) {
  return norm(p - a - (b - a) * std::clamp(dot(p - a, b - a) / squared_norm(b - a), 0.0, 1.0));
}

// The distance to the middle of the cup's wall and floor; `within` tells the side.
double shell_distance(const PourSetup& setup, Vec3d p, bool& within) {
  const double half = setup.wall / 2;
  const Vec3d q{std::sqrt(p.x * p.x + p.y * p.y), 0, p.z};
  const Vec3d foot{setup.floor_radius + half, 0, -half};
  const Vec3d rim{setup.rim_radius + half, 0, setup.cup_height};
  within = q.z > foot.z && q.z < rim.z && cross(rim - foot, q - foot).y < 0;
  return std::min(segment_distance(q, {0, 0, -half}, foot), segment_distance(q, foot, rim));
}

}  // namespace

PourScene::PourScene(const PourSetup& setup) : setup_(setup) {
  scene_ = {setup.fps, setup.world_from_setup.rotate({0, 0, -kGravity}), setup.interaction_radius};
  for (int c = 0; c < setup.cameras; ++c) scene_.cameras.push_back(make_camera(setup, c));
  if (setup.has_container) scene_.container = make_container();
}

Container PourScene::make_container() const {
  const double spacing = setup_.interaction_radius / 4;
  const double margin = 2 * setup_.interaction_radius + setup_.wall;
  const double reach = std::max(setup_.floor_radius, setup_.rim_radius) + margin;
  const Vec3d extent{2 * reach, 2 * reach, setup_.cup_height + 2 * margin};
  SdfGrid sdf{{-reach, -reach, -margin}, spacing, (extent / spacing).as<int>() + Vec3i{2, 2, 2}};
  for (int i = 0; i < sdf.size.x * sdf.size.y * sdf.size.z; ++i) {
    const Vec3i at{i % sdf.size.x, i / sdf.size.x % sdf.size.y, i / (sdf.size.x * sdf.size.y)};
    sdf.distance.push_back(
        static_cast<float>(cup_distance({}, sdf.origin + at.as<double>() * spacing)));
  }
  return {sdf, setup_.world_from_setup, setup_.opaque};
}

double PourScene::cup_distance(const Instant& at, Vec3d p) const {
  if (!setup_.has_container) return 1;
  bool within = false;
  return shell_distance(setup_, at.cup_from_setup * p, within) - setup_.wall / 2;
}

double PourScene::pool_distance(const Instant& at, Vec3d p) const {
  if (!setup_.has_container || at.level <= -1) return 1;
  bool within = false;
  const double wall = shell_distance(setup_, at.cup_from_setup * p, within);
  return std::max((within ? -wall : wall) + setup_.wall / 2, p.z - at.level);
}

double PourScene::flight_time(double z) const {
  const double speed = -setup_.spout_velocity.z;
  const double drop = std::max(setup_.spout.z - z, 0.0);
  return (std::sqrt(speed * speed + 2 * kGravity * drop) - speed) / kGravity;
}

double PourScene::stream_distance(const Instant& at, Vec3d p) const {
  // A pour that starts at 0 has been running for long enough to reach the floor.
  const double oldest =
      std::min(setup_.pour_start > 0 ? at.time - setup_.pour_start : 1, flight_time(0));
  const double youngest = std::max(at.time - setup_.pour_end, 0.0);
  if (setup_.inflow_ml_per_s <= 0 || oldest <= youngest) return 1;

  // Newton's method for the nearest point of the path.
  double time = std::clamp(flight_time(p.z), youngest, oldest);
  for (int step = 0;; ++step) {
    const Vec3d fall{0, 0, -kGravity * time}, velocity = setup_.spout_velocity + fall;
    const Vec3d offset = p - setup_.spout - (setup_.spout_velocity + fall / 2) * time;
    const double speed = norm(velocity), along = dot(offset, velocity) / speed;
    const double next = std::clamp(time + along / speed, youngest, oldest);
    if (step < 3 && std::abs(next - time) * speed > 1e-4) {
      time = next;
      continue;
    }
    const double radius = std::sqrt(setup_.inflow_ml_per_s * 1e-6 / (kPi * speed));
    const double across = norm(cross(offset, velocity)) / speed - radius;
    return next == youngest || next == oldest ? std::max(across, std::abs(along)) : across;
  }
}

double PourScene::pool_ml(double time, double level) const {
  const double landed = time - flight_time(level);
  const double start = setup_.pour_start > 0 ? setup_.pour_start : -flight_time(0);
  const double poured = std::max(std::min(landed, setup_.pour_end) - start, 0.0);
  return setup_.start_ml + setup_.inflow_ml_per_s * poured - setup_.drain_ml_per_s * time;
}

PourScene::Instant PourScene::instant(int index) const {
  if (!instants_.contains(index)) instants_[index] = work_out_instant(index);
  return instants_[index];
}

PourScene::Instant PourScene::work_out_instant(int index) const {
  const double time = index / setup_.fps, angle = setup_.cup_tilt_rate * time;
  const double c = std::cos(angle), s = std::sin(angle);
  const Pose setup_from_cup{{c, 0, s}, {0, 1, 0}, {-s, 0, c}, setup_.cup_velocity * time};
  Instant at{time, 1, setup_from_cup.inverse()};
  if (!setup_.has_container || pool_ml(time, 0) <= 0) return {time, -1, at.cup_from_setup};

  // Fill thin slices from below until they hold the pool.
  const double reach =
      std::max(setup_.floor_radius, setup_.rim_radius) + std::abs(s) * setup_.cup_height;
  const double step = reach / 25, slice = setup_.cup_height / 100;
  double held = 0, level = setup_from_cup.translation.z - std::abs(s) * reach;
  for (int layer = 0; layer < 300; ++layer, level += slice) {
    double ml = 0;
    for (int k = 0; k < 50 * 50; ++k) {
      const Vec3d across = Vec3i{k % 50 - 25, k / 50 - 25, 0}.as<double>() * step;
      Vec3d p = setup_from_cup.translation + across + Vec3d{0.37 * step, 0.21 * step, 0};
      p.z = level + slice / 2;
      if (pool_distance(at, p) < 0) ml += step * step * slice * 1e6;
    }
    const double missing = pool_ml(time, level) - held;
    if (ml >= missing) return {time, level + slice * missing / ml, at.cup_from_setup};
    held += ml;
  }
  return at;
}

Frame PourScene::frame(int index) const {
  const Instant at = instant(index);
  Frame frame;
  if (!(at.cup_from_setup == Pose{})) {
    frame.world_from_container = setup_.world_from_setup * at.cup_from_setup.inverse();
  }
  for (const Camera& camera : scene_.cameras) frame.masks.push_back(render(at, camera));
  return frame;
}

Mask PourScene::render(const Instant& at, const Camera& camera) const {
  const Pose setup_from_cam = (camera.cam_from_world * setup_.world_from_setup).inverse();
  const auto sees_liquid = [&](int x, int y) -> std::uint8_t {
    const Vec3d ray = normalized(
        setup_from_cam.rotate({(x - camera.cx) / camera.fx, (y - camera.cy) / camera.fy, 1}));
    for (double t = 0; t < 2 * setup_.camera_distance;) {
      const Vec3d p = setup_from_cam.translation + ray * t;
      const double liquid = std::min(pool_distance(at, p), 0.8 * stream_distance(at, p));
      const double solid = setup_.opaque ? cup_distance(at, p) : 1;
      if (std::min(liquid, solid) < 1e-4 * setup_.camera_distance) return liquid < solid ? 1 : 0;
      t += std::min(liquid, solid);
    }
    return 0;
  };

  // Blocks are narrower than a stream, and only those whose corners differ are traced in full.
  const int block = std::max(camera.width / 64, 1);
  Mask corners(camera.width / block + 2, camera.height / block + 2);
  for (int y = 0; y < corners.height; ++y) {
    for (int x = 0; x < corners.width; ++x) corners.at(x, y) = sees_liquid(x * block, y * block);
  }
  Mask mask(camera.width, camera.height);
  for (int y = 0; y < mask.height; ++y) {
    for (int x = 0; x < mask.width; ++x) {
      const int i = x / block, j = y / block;
      const int wet =
          corners.at(i, j) + corners.at(i + 1, j) + corners.at(i, j + 1) + corners.at(i + 1, j + 1);
      mask.at(x, y) = wet % 4 == 0 ? wet / 4 : sees_liquid(x, y);
    }
  }
  return mask;
}

double PourScene::true_volume_ml(int index) const {
  const Instant at = instant(index);
  const double floor = std::max(at.level, 0.0);
  const double oldest =
      std::min(flight_time(floor), setup_.pour_start > 0 ? at.time - setup_.pour_start : 1);
  const double in_air = std::max(oldest - std::max(at.time - setup_.pour_end, 0.0), 0.0);
  return (at.level > -1 ? pool_ml(at.time, floor) : 0) + setup_.inflow_ml_per_s * in_air;
}

double PourScene::iou3d(int index, const std::vector<Vec3f>& particles) const {
  const double h = setup_.interaction_radius, edge = h / 2;
  const auto kernel = [&](Vec3d offset) {
    return std::pow(std::max(1 - squared_norm(offset) / (h * h), 0.0), 3);
  };
  const auto centre = [&](Vec3i voxel) {
    return (voxel.as<double>() + Vec3d{0.5, 0.5, 0.5}) * edge;
  };
  const auto for_voxels = [&](Vec3d around, int reach, const auto& visit) {
    const Vec3i middle =
        Vec3d{std::floor(around.x / edge), std::floor(around.y / edge), std::floor(around.z / edge)}
            .as<int>();
    const int side = 2 * reach + 1;
    for (int k = 0; k < side * side * side; ++k) {
      visit(middle + Vec3i{k % side - reach, k / side % side - reach, k / (side * side) - reach});
    }
  };
  std::unordered_map<std::int64_t, double> colour;
  for (const Vec3f particle : particles) {
    double density = 0;
    for (const Vec3f other : particles) {
      if (squared_norm(other - particle) < h * h)
        density += kernel((other - particle).as<double>());
    }
    for_voxels(particle.as<double>(), 2, [&](Vec3i voxel) {
      colour[voxel_key(voxel)] += kernel(centre(voxel) - particle.as<double>()) / density;
    });
  }

  const Instant at = instant(index);
  const Pose setup_from_world = setup_.world_from_setup.inverse();
  int wet = 0, both = 0, truth = 0;
  const auto is_true = [&](Vec3d p) {
    return cup_distance(at, p) > 0 && std::min(pool_distance(at, p), stream_distance(at, p)) < 0;
  };
  for (const auto& [key, value] : colour) {
    const Vec3d p = setup_from_world * centre(voxel_index(key));
    if (value < 0.5 || cup_distance(at, p) <= 0) continue;
    ++wet;
    both += is_true(p) ? 1 : 0;
  }
  const double reach =
      1.6 * std::max(setup_.rim_radius, setup_.spout.z / 2) + norm(setup_.cup_velocity) * at.time;
  for_voxels(setup_.world_from_setup * Vec3d{0, 0, setup_.spout.z / 2},
             static_cast<int>(reach / edge),
             [&](Vec3i voxel) { truth += is_true(setup_from_world * centre(voxel)) ? 1 : 0; });
  return wet + truth == 0 ? 1 : static_cast<double>(both) / (wet + truth - both);
}

}  // namespace meniscus
