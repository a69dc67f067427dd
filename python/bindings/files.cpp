// Datasets, runs and their scores.

#include <nanobind/stl/filesystem.h>

#include <algorithm>
#include <climits>
#include <mutex>

#include "eval/metrics/summary.hpp"
#include "meniscus/core/fields.hpp"
#include "meniscus/core/frame_range.hpp"
#include "meniscus/core/limits.hpp"
#include "meniscus/store/journal.hpp"
#include "python/bindings/bindings.hpp"

namespace meniscus::python {
namespace {

namespace fs = std::filesystem;

struct SharedDataset {
  DatasetReader reader;
  fs::path given_path, absolute_path;
  std::mutex mutex;  // held while frames are read without the interpreter's lock

  explicit SharedDataset(const fs::path& path)
      : reader(path), given_path(path), absolute_path(fs::absolute(path)) {}

  template <auto read>
  auto in_turn(int index) {
    const nb::gil_scoped_release unlocked;
    const std::lock_guard turn(mutex);
    return (reader.*read)(index);
  }
};

/// The arguments of the package's `Truth`.
nb::dict read_truth(SharedDataset& dataset, int index) {
  TruthFrame truth = dataset.in_turn<&DatasetReader::truth>(index);
  std::vector<Vec3i> voxels(truth.voxels.size());
  std::ranges::transform(truth.voxels, voxels.begin(), voxel_index);
  nb::dict fields;
  fields["voxels"] = array_of<int>(std::move(voxels));
  fields["volume_ml"] = truth.volume_ml;
  if (!truth.container_ml.empty()) {
    fields["container_ml"] = array_of<double>(std::move(truth.container_ml));
  }
  if (truth.surface) {
    fields["vertices"] = array_of<double>(std::move(truth.surface->vertices));
    fields["triangles"] = array_of<int>(std::move(truth.surface->triangles));
  }
  if (truth.samples) {
    fields["position"] = array_of<float>(std::move(truth.samples->position));
    fields["velocity"] = array_of<float>(std::move(truth.samples->velocity));
  }
  return fields;
}

nb::list read_colour(SharedDataset& dataset, int index) {
  nb::list pictures;
  for (const Jpeg& jpeg : dataset.in_turn<&DatasetReader::colour>(index)) {
    pictures.append(nb::bytes(jpeg.data(), jpeg.size()));
  }
  return pictures;
}

RunFrame run_frame(const DatasetReader& dataset, const nb::dict& fields) {
  using Vectors = Input<float, nb::shape<-1, 3>>;
  const auto number = [&](const char* key) { return nb::cast<double>(fields[key]); };
  RunFrame frame{.index = nb::cast<int>(fields["frame"]),
                 .liquid = {.position = rows_of<Vec3f>(nb::cast<Vectors>(fields["position"])),
                            .velocity = rows_of<Vec3f>(nb::cast<Vectors>(fields["velocity"])),
                            .id = rows_of<std::int64_t>(
                                nb::cast<Input<std::int64_t, nb::shape<-1>>>(fields["id"])),
                            .volume_ml = number("volume_ml"),
                            .flow_ml_per_s = number("flow_ml_per_s"),
                            .doubts = nb::cast<std::uint32_t>(fields["doubts"])},
                 .seconds = number("seconds")};
  for (const auto& [name, member] : kOptionalFields) frame.liquid.*member = number(name);
  for (const auto& [name, member] : kContainerFields) {
    frame.liquid.*member = nb::cast<std::vector<double>>(fields[name]);
  }
  if (frame.liquid.position.size() > limits::kParticles) {
    throw InputError("a frame has more particles than the limit of " +
                     std::to_string(limits::kParticles));
  }
  if (dataset.has_times()) frame.time = dataset.time(frame.index);
  return frame;
}

void write_run(const fs::path& path, const SharedDataset& dataset, const nb::iterable& frames,
               const std::string& method, const std::string& settings, std::uint64_t seed,
               const std::string& device, double rest_density) {
  check_not_an_input(path, {dataset.absolute_path});
  const Scene& scene = dataset.reader.header().scene;
  PendingFile output(path);
  RunWriter writer(
      output, {scene.interaction_radius, rest_density, scene.fps, scene.gravity, method, settings,
               seed, device, dataset.given_path.string(), dataset.reader.fingerprint()});
  for (const nb::handle fields : frames) {
    writer.append(run_frame(dataset.reader, nb::cast<nb::dict>(fields)));
  }
  writer.finish({});
}

nb::dict read_liquid(const RunReader& run, int position) {
  RunFrame frame = run.frame(position);
  nb::dict fields = fields_of(std::move(frame.liquid));
  fields["frame"] = frame.index;
  fields["seconds"] = frame.seconds;
  return fields;
}

/// A record from `meniscus track --records`.
nb::dict decode_liquid(const nb::bytes& record) {
  RunFrame frame = Journal::decode({record.c_str(), record.size()});
  nb::dict fields = fields_of(std::move(frame.liquid));
  fields["frame"] = frame.index;
  fields["seconds"] = frame.seconds;
  fields["time"] = frame.time;
  return fields;
}

nb::dict evaluate(SharedDataset& dataset, const fs::path& path, int threads,
                  const std::string& wanted) {
  const FrameRange range = FrameRange::parse(wanted);
  const RunReader run(path);
  std::vector<metrics::FrameScores> frames;
  {
    const nb::gil_scoped_release unlocked;
    const std::lock_guard turn(dataset.mutex);
    frames = metrics::score_frames(
        dataset.reader, run,
        metrics::positions_within(run, range.begin, range.end.value_or(INT_MAX)), threads);
  }
  if (metrics::is_from_another_dataset(run, dataset.reader)) {
    warn("the run was made from another dataset");
  }
  const std::string status =
      metrics::status_of(run, range.begin, range.end_within(dataset.reader.frame_count()));
  if (status != "ok") {
    warn("the run is not complete (" + status + "); only the frames that it has are scored");
  }
  nb::dict scores;
  for (const metrics::Metric& metric : metrics::summarize(frames))
    scores[metric.key.c_str()] = metric.value;
  scores["frames"] = frames.size();
  scores["status"] = status;
  return scores;
}

}  // namespace

void bind_files(nb::module_& module) {
  nb::class_<SharedDataset>(module, "Dataset")
      .def(nb::init<const fs::path&>())
      .def("name", [](const SharedDataset& self) { return self.reader.header().name; })
      .def("frame_count", [](const SharedDataset& self) { return self.reader.frame_count(); })
      .def(
          "scene", [](const SharedDataset& self) { return &self.reader.header().scene; },
          nb::rv_policy::reference_internal)
      .def("solids",
           [](const SharedDataset& self) { return self.reader.header().container_meshes; })
      .def("fingerprint", [](const SharedDataset& self) { return self.reader.fingerprint(); })
      .def("has_truth", [](const SharedDataset& self) { return self.reader.has_truth(); })
      .def("truth", &read_truth)
      .def("colour", &read_colour)
      .def("frame", &SharedDataset::in_turn<&DatasetReader::frame>);

  nb::class_<RunReader>(module, "Run")
      .def(nb::init<const fs::path&>())
      .def("method", [](const RunReader& run) { return run.header().method; })
      .def("rest_density", [](const RunReader& run) { return run.header().rest_density; })
      .def("interaction_radius",
           [](const RunReader& run) { return run.header().interaction_radius; })
      .def("status", [](const RunReader& run) { return run.end().summary(); })
      .def("frame_count", &RunReader::frame_count)
      .def("liquid", &read_liquid);

  module.def("write_run", &write_run);
  module.def("decode_liquid", &decode_liquid);
  module.def("evaluate", &evaluate);
}

}  // namespace meniscus::python
