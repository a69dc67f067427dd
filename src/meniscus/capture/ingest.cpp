#include "meniscus/capture/ingest.hpp"
#include <fmt/core.h>
#include "meniscus/capture/container.hpp"
#include "meniscus/capture/footage.hpp"
#include "meniscus/capture/truth.hpp"
#include "meniscus/capture/undistortion.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/core/version.hpp"
#include "meniscus/geometry/ray_caster.hpp"
#include "meniscus/geometry/sdf.hpp"
#include "meniscus/store/output.hpp"

namespace meniscus {

Json ingest(const IngestJob& job) {
  const Manifest manifest = Manifest::read(job.capture);
  if (!manifest.masks || manifest.calibration || manifest.marker) {
    throw InputError(job.capture.string() + ": only captures with cameras and masks are read");
  }
  Footage footage(*manifest.masks, job.warn);
  check_not_an_input(job.dataset, manifest.files);
  check_not_an_input(job.dataset, footage.files());
  DatasetHeader header{.name = manifest.name};
  Scene& scene = header.scene;
  scene = {.fps = *manifest.fps,
           .gravity = manifest.gravity,
           .interaction_radius = manifest.interaction_radius,
           .depth_hint = manifest.depth_hint};
  std::optional<RayCaster> caster;
  Pose pose;
  if (const auto& spec = manifest.container) {
    pose = spec->world_from_container;
    header.container_mesh = load_solid(*spec, scene.interaction_radius,
                                       pose.rotate_back(normalized(-scene.gravity)), job.warn);
    scene.container = {
        mesh_to_sdf(header.container_mesh, spec->sdf_resolution, scene.interaction_radius), pose,
        spec->opaque};
    if (spec->opaque) caster.emplace(header.container_mesh);
  }
  std::vector<Undistortion> lenses;
  for (const LensCamera& lens : manifest.cameras) {
    const int view = static_cast<int>(lenses.size());
    if (footage.views().at(view).size() != cv::Size(lens.width, lens.height)) {
      throw InputError(footage.source_of(view) + " is not " + lens.size().text());
    }
    const Camera& camera = lenses.emplace_back(lens, std::nullopt).pinhole();
    scene.cameras.push_back(camera);
    scene.occlusion.push_back(caster ? caster->depth(camera, pose)
                                     : DepthMap(camera.width, camera.height, INFINITY));
    lenses.back().blank_unseen(scene.occlusion.back());
  }
  check_scene(scene);
  Json annotations = Json::object();
  for (const char* key : {"description", "simulated", "events"}) {
    if (const Json* value = manifest.document.find(key)) annotations.set(key, *value);
  }
  header.annotations = annotations.dump();
  header.provenance =
      Json::object().set("version", version()).set("capture", manifest.document).dump();
  std::optional<TruthSeries> truth;
  if (manifest.truth)
    truth.emplace(*manifest.truth, footage.first_number(), footage.expected_count(), job.warn);
  DatasetWriter writer(job.dataset, header);
  do {
    Frame frame;
    for (std::size_t i = 0; i < lenses.size(); ++i)
      frame.masks.push_back(lenses[i].apply(footage.views()[i]));
    writer.append(frame,
                  truth ? std::optional(truth->read(footage.index(), scene, pose)) : std::nullopt);
    job.progress(footage.index() + 1, footage.expected_count());
  } while (footage.advance());
  writer.finish(header.provenance);
  return Json::object().set("frames", footage.index() + 1);
}

}  // namespace meniscus
