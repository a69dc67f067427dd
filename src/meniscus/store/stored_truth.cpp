#include "meniscus/store/stored_truth.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "meniscus/core/error.hpp"
#include "meniscus/core/limits.hpp"
#include "meniscus/store/packing.hpp"
#include "meniscus/store/ragged.hpp"

namespace meniscus::inline store {
namespace {

constexpr std::int64_t kSamplesPerChunk = 1024;  // not deflated, so the last takes its full size

std::vector<Vec3f> read_vectors(const hdf5::Array& array, RowSpan rows) {
  const std::vector<float> values = array.read<float>(rows.first, rows.count);
  std::vector<Vec3f> vectors;
  for (std::size_t i = 0; i < values.size(); i += 3) {
    vectors.push_back({values[i], values[i + 1], values[i + 2]});
  }
  return vectors;
}

}  // namespace

TruthWriter::TruthWriter(hdf5::File& file, const TruthFrame& first, double step)
    : step_(step),
      runs_(file.create<std::int32_t>("truth/runs", {4}, {kRowsPerChunk, 1})),
      offsets_(create_offsets(file, "truth/offsets")),
      volumes_(file.create<double>("truth/volume_ml", {}, {kFramesPerChunk})) {
  if (const std::int64_t count = std::ssize(first.container_ml); count > 0) {
    container_ml_ = file.create<double>("truth/container_ml", {count}, {kFramesPerChunk, 1});
  }
  if (first.samples) {
    const auto create = [&](const char* name) {
      return file.create<float>(name, {3}, {kSamplesPerChunk, 3}, /*deflate=*/false);
    };
    samples_ = {create("truth/samples/position"), create("truth/samples/velocity"),
                create_offsets(file, "truth/samples/offsets")};
  }
  if (first.surface) {
    surface_ = {file.create<float>("truth/surface/vertices", {3}, {kRowsPerChunk, 1}),
                create_offsets(file, "truth/surface/vertex_offsets"),
                file.create<std::int32_t>("truth/surface/triangles", {3}, {kRowsPerChunk, 1}),
                create_offsets(file, "truth/surface/triangle_offsets")};
  }
}

bool TruthWriter::fits(const TruthFrame& truth) const {
  return truth.samples.has_value() == samples_.has_value() &&
         truth.surface.has_value() == surface_.has_value() &&
         std::ssize(truth.container_ml) == (container_ml_ ? container_ml_->row_size() : 0);
}

void TruthWriter::append(const TruthFrame& truth) {
  const std::vector<std::int32_t> runs = packing::to_runs(truth.voxels);
  runs_.append(runs.data(), std::ssize(runs) / 4);
  end_frame(offsets_, runs_);
  volumes_.append(&truth.volume_ml, 1);
  if (container_ml_) container_ml_->append(truth.container_ml.data(), 1);
  if (truth.samples) append_samples(*truth.samples);
  if (truth.surface) append_surface(*truth.surface);
}

void TruthWriter::append_samples(const TruthSamples& samples) {
  const std::int64_t count = std::ssize(samples.position);
  if (std::ssize(samples.velocity) != count) {
    throw std::logic_error("every truth sample needs a position and a velocity");
  }
  samples_->position.append(reinterpret_cast<const float*>(samples.position.data()), count);
  samples_->velocity.append(reinterpret_cast<const float*>(samples.velocity.data()), count);
  end_frame(samples_->offsets, samples_->position);
}

void TruthWriter::append_surface(const TriangleMesh& mesh) {
  std::vector<float> vertices;
  for (const Vec3d vertex : mesh.vertices) {
    // The step is a power of two, so the low bits are 0 and deflate to nothing.
    for (const double value : {vertex.x, vertex.y, vertex.z}) {
      vertices.push_back(static_cast<float>(std::round(value / step_) * step_));
    }
  }
  std::vector<std::int32_t> corners;
  for (const auto& t : mesh.triangles) corners.insert(corners.end(), t.begin(), t.end());
  surface_->vertices.append(vertices.data(), std::ssize(mesh.vertices));
  end_frame(surface_->vertex_offsets, surface_->vertices);
  surface_->triangles.append(corners.data(), std::ssize(mesh.triangles));
  end_frame(surface_->triangle_offsets, surface_->triangles);
}

TruthReader::TruthReader(const hdf5::File& file, int frames, std::size_t containers)
    : file_(file),
      runs_(file.open("truth/runs", {hdf5::kAny, 4})),
      offsets_(file.open("truth/offsets", {frames + 1})),
      volumes_(file.open("truth/volume_ml", {frames})) {
  if (file.has("truth/container_ml")) {
    container_ml_ = file.open("truth/container_ml", {frames, static_cast<int>(containers)});
  }
  if (file.has("truth/samples")) {
    hdf5::Array position = file.open("truth/samples/position", {hdf5::kAny, 3});
    hdf5::Array velocity = file.open("truth/samples/velocity", {position.rows(), 3});
    samples_ = {std::move(position), std::move(velocity),
                file.open("truth/samples/offsets", {frames + 1})};
  }
  if (file.has("truth/surface")) {
    surface_ = {file.open("truth/surface/vertices", {hdf5::kAny, 3}),
                file.open("truth/surface/vertex_offsets", {frames + 1}),
                file.open("truth/surface/triangles", {hdf5::kAny, 3}),
                file.open("truth/surface/triangle_offsets", {frames + 1})};
  }
}

TruthFrame TruthReader::read(int frame) const {
  const auto ends = offsets_.read<std::int64_t>(frame, 2);
  const auto runs = runs_.read<std::int32_t>(ends[0], ends[1] - ends[0]);
  TruthFrame truth{.volume_ml = volumes_.read<double>(frame, 1)[0]};
  try {
    truth.voxels = packing::from_runs(runs);
  } catch (const InputError& error) {
    file_.refuse(fmt::format("truth/runs: {}", error.what()));
  }
  if (container_ml_) truth.container_ml = container_ml_->read<double>(frame, 1);
  if (samples_) truth.samples = read_samples(frame);
  if (surface_) truth.surface = read_surface(frame);
  return truth;
}

TruthSamples TruthReader::read_samples(int frame) const {
  const RowSpan rows =
      rows_of_frame(file_, "truth/samples/offsets", samples_->offsets, frame, limits::kParticles);
  TruthSamples result{read_vectors(samples_->position, rows),
                      read_vectors(samples_->velocity, rows)};
  if (!std::ranges::all_of(result.position, is_finite<float>) ||
      !std::ranges::all_of(result.velocity, is_finite<float>)) {
    file_.refuse(fmt::format("frame {} has a truth sample that is NaN or infinite", frame));
  }
  return result;
}

TriangleMesh TruthReader::read_surface(int frame) const {
  const RowSpan points = rows_of_frame(file_, "truth/surface/vertex_offsets",
                                       surface_->vertex_offsets, frame, 3 * limits::kTriangles);
  const RowSpan faces = rows_of_frame(file_, "truth/surface/triangle_offsets",
                                      surface_->triangle_offsets, frame, limits::kTriangles);
  TriangleMesh mesh;
  for (const Vec3f vertex : read_vectors(surface_->vertices, points)) {
    mesh.vertices.push_back(vertex.as<double>());
  }
  const auto corners = surface_->triangles.read<int>(faces.first, faces.count);
  if (!std::ranges::all_of(mesh.vertices, is_finite<double>) ||
      std::ranges::any_of(corners, [&](int i) { return i < 0 || i >= points.count; })) {
    file_.refuse(
        fmt::format("the true surface of frame {} has a vertex that is missing or NaN", frame));
  }
  for (std::size_t i = 0; i < corners.size(); i += 3) {
    mesh.triangles.push_back({corners[i], corners[i + 1], corners[i + 2]});
  }
  return mesh;
}

}  // namespace meniscus::inline store
