#include "meniscus/geometry/ray_caster.hpp"

#if MENISCUS_EMBREE == 3
#include <embree3/rtcore.h>
#else
#include <embree4/rtcore.h>
#endif

#include <bit>
#include <stdexcept>

namespace meniscus::inline geometry {
namespace {

constexpr float kInfinity = std::numeric_limits<float>::infinity();

/// Without the last byte, which is noise and would not compress.
float rounded(float depth) {
  return std::bit_cast<float>((std::bit_cast<std::uint32_t>(depth) + 0x80) & ~0xFFU);
}

}  // namespace

Bounds pixels_facing(const Bounds& box, const Camera& camera, const Pose& cam_from_mesh) {
  const Bounds image{{0, 0, 0}, {camera.width - 1.0, camera.height - 1.0, 0}};
  Bounds pixels;
  for (int i = 0; i < 8; ++i) {
    const Vec3d p =
        cam_from_mesh * Vec3d{(i & 1 ? box.low : box.high).x, (i & 2 ? box.low : box.high).y,
                              (i & 4 ? box.low : box.high).z};
    if (!(p.z > 0)) return image;
    pixels.add({std::clamp(camera.fx * p.x / p.z + camera.cx, 0.0, image.high.x),
                std::clamp(camera.fy * p.y / p.z + camera.cy, 0.0, image.high.y), 0});
  }
  return pixels;
}

struct RayCaster::Embree {
  std::unique_ptr<RTCDeviceTy, decltype(&rtcReleaseDevice)> device{rtcNewDevice(nullptr),
                                                                   rtcReleaseDevice};
  std::unique_ptr<RTCSceneTy, decltype(&rtcReleaseScene)> scene{rtcNewScene(device.get()),
                                                                rtcReleaseScene};
  Bounds bounds;

  void check() const {
    if (const RTCError error = rtcGetDeviceError(device.get()); error != RTC_ERROR_NONE || !scene) {
      throw std::runtime_error("Embree failed with error " + std::to_string(error));
    }
  }

  RTCRayHit intersect(Vec3f eye, Vec3f direction, float from) const {
    RTCRayHit query{.ray = {.org_x = eye.x,
                            .org_y = eye.y,
                            .org_z = eye.z,
                            .tnear = from,
                            .dir_x = direction.x,
                            .dir_y = direction.y,
                            .dir_z = direction.z,
                            .tfar = kInfinity,
                            .mask = ~0U}};
#if MENISCUS_EMBREE == 3
    RTCIntersectContext context;
    rtcInitIntersectContext(&context);
    rtcIntersect1(scene.get(), &context, &query);
#else
    rtcIntersect1(scene.get(), &query);
#endif
    return query;
  }

  /// Calls stop(x, y, depth) for each pixel that may see the mesh, until it returns true.
  template <class Stop>
  bool cast(const Camera& camera, const Pose& world_from_mesh, const Stop& stop) const {
    const Pose cam_from_mesh = camera.cam_from_world * world_from_mesh;
    const Vec3f eye = cam_from_mesh.inverse().translation.as<float>();
    const Bounds pixels = pixels_facing(bounds, camera, cam_from_mesh);
    for (int y = static_cast<int>(pixels.low.y); y <= pixels.high.y; ++y) {
      for (int x = static_cast<int>(pixels.low.x); x <= pixels.high.x; ++x) {
        // The direction has z = 1 in the camera, so the ray's parameter is the depth.
        const Vec3d in_camera{(x - camera.cx) / camera.fx, (y - camera.cy) / camera.fy, 1};
        const Vec3f direction = cam_from_mesh.rotate_back(in_camera).as<float>();
        if (stop(x, y, intersect(eye, direction, 0).ray.tfar)) return true;
      }
    }
    return false;
  }
};

RayCaster::RayCaster(const TriangleMesh& mesh) : embree_(std::make_unique<Embree>()) {
  embree_->check();
  embree_->bounds = bounds_of(mesh);
  RTCGeometry geometry = rtcNewGeometry(embree_->device.get(), RTC_GEOMETRY_TYPE_TRIANGLE);
  rtcAttachGeometry(embree_->scene.get(), geometry);
  rtcReleaseGeometry(geometry);
  auto* vertices = static_cast<Vec3f*>(rtcSetNewGeometryBuffer(
      geometry, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3, sizeof(Vec3f), mesh.vertices.size()));
  auto* triangles = static_cast<std::array<int, 3>*>(
      rtcSetNewGeometryBuffer(geometry, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3, 3 * sizeof(int),
                              mesh.triangles.size()));
  embree_->check();
  for (const Vec3d vertex : mesh.vertices) *vertices++ = vertex.as<float>();
  std::copy(mesh.triangles.begin(), mesh.triangles.end(), triangles);
  rtcCommitGeometry(geometry);
  rtcSetSceneFlags(embree_->scene.get(), RTC_SCENE_FLAG_ROBUST);  // no ray slips through an edge
  rtcCommitScene(embree_->scene.get());
  embree_->check();
}

RayCaster::~RayCaster() = default;

DepthMap RayCaster::depth(const Camera& camera, const Pose& world_from_mesh) const {
  DepthMap depth(camera.width, camera.height, kInfinity);
  embree_->cast(camera, world_from_mesh, [&](int x, int y, float z) {
    depth.at(x, y) = rounded(z);
    return false;
  });
  return depth;
}

bool RayCaster::is_seen(const Camera& camera, const Pose& world_from_mesh) const {
  return embree_->cast(camera, world_from_mesh, [](int, int, float z) { return z < kInfinity; });
}

std::optional<RayHit> RayCaster::first_hit(Vec3d eye, Vec3d direction, double from) const {
  const auto [ray, hit] =
      embree_->intersect(eye.as<float>(), direction.as<float>(), static_cast<float>(from));
  if (!(ray.tfar < kInfinity)) return std::nullopt;
  return RayHit{ray.tfar, normalized(Vec3d{hit.Ng_x, hit.Ng_y, hit.Ng_z})};
}

}  // namespace meniscus::inline geometry
