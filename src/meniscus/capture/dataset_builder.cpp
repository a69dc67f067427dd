#include "meniscus/capture/dataset_builder.hpp"

#include <tbb/parallel_invoke.h>

#include <algorithm>
#include <thread>
#include <utility>

#include "meniscus/core/error.hpp"
#include "meniscus/store/packing.hpp"

namespace meniscus {
namespace {

// A batch should take about as long to decode as the SDFs take to make. Two are held at a time.
constexpr std::size_t kMostFramesInBatch = 48;
constexpr std::size_t kMostBytesInBatch = 16 << 20;

std::size_t batch_size_for(const std::vector<Camera>& cameras) {
  std::size_t bytes = 1;
  for (const Camera& camera : cameras)
    bytes += static_cast<std::size_t>(packing::packed_width(camera.width)) * camera.height;
  return std::clamp<std::size_t>(kMostBytesInBatch / bytes, 1, kMostFramesInBatch);
}

}  // namespace

void add_containers(Scene& scene, const ContainerSet& containers,
                    const std::vector<Undistortion>& lenses, const std::filesystem::path& capture,
                    const Warn& warn) {
  tbb::parallel_invoke([&] { scene.containers = containers.make_containers(); },
                       [&] {
                         for (const Undistortion& lens : lenses) {
                           scene.occlusion.push_back(containers.occlusion(lens.pinhole()));
                           lens.blank_unseen(scene.occlusion.back());
                         }
                       });
  try {
    check_scene(scene);
  } catch (const InputError& error) {
    throw InputError(capture.string() + ": " + error.what());
  }
  containers.check_placement(scene, warn);
}

DatasetBuilder::DatasetBuilder(std::filesystem::path path, DatasetHeader header,
                               const Sources& sources, Warn warn, std::function<void(int)> progress)
    : path_(std::move(path)),
      header_(std::move(header)),
      sources_(sources),
      warn_(std::move(warn)),
      progress_(std::move(progress)),
      batch_size_(batch_size_for(header_.scene.cameras)),
      work_(std::async(std::launch::async, &DatasetBuilder::complete_scene, this)) {}

DatasetBuilder::Warnings DatasetBuilder::complete_scene() {
  header_.container_meshes = sources_.containers.meshes();
  Warnings warnings;
  add_containers(header_.scene, sources_.containers, sources_.lenses, sources_.capture,
                 [&](const std::string& text) { warnings.push_back(text); });
  return warnings;
}

Frame DatasetBuilder::unpack(const Queued& queued, int index) const {
  Frame frame{.time = queued.time};
  for (std::size_t i = 0; i < queued.masks.size(); ++i) {
    const Camera& camera = header_.scene.cameras[i];
    const std::vector<std::uint8_t>& bits = queued.masks[i];
    frame.masks.push_back(bits.empty() ? Mask()
                                       : packing::unpack_bits(bits, camera.width, camera.height));
  }
  if (sources_.containers.any_moves()) frame.container_poses = sources_.containers.poses_at(index);
  return frame;
}

DatasetBuilder::Warnings DatasetBuilder::write(const std::vector<Queued>& frames, int first) {
  // A third thread reads the truth, and gets ahead while the SDFs and the masks are deflated.
  std::vector<std::packaged_task<TruthSeries::Reading()>> tasks;
  std::vector<std::future<TruthSeries::Reading>> readings;
  for (int index = first; sources_.truth && index < first + std::ssize(frames); ++index) {
    tasks.emplace_back([this, index, file = frames[index - first].truth_index] {
      return sources_.truth->read(file, header_.scene, sources_.containers.poses_at(index));
    });
    readings.push_back(tasks.back().get_future());
  }
  const std::jthread reader([&] {
    for (auto& task : tasks) task();
  });

  if (!writer_) writer_.emplace(path_, header_);
  Warnings warnings;
  for (int k = 0; k < std::ssize(frames); ++k) {
    std::optional<TruthFrame> truth;
    if (sources_.truth) {
      TruthSeries::Reading reading = readings[k].get();
      if (!reading.capped.empty() && !std::exchange(warned_of_holes_, true)) {
        warnings.push_back(reading.capped.string() +
                           " is not closed; its holes, and those of later frames, were capped");
      }
      truth = std::move(reading.truth);
    }
    writer_->append(unpack(frames[k], first + k), truth);
  }
  return warnings;
}

void DatasetBuilder::wait() {
  if (!work_.valid()) return;
  for (const std::string& warning : work_.get()) warn_(warning);
  while (reported_ < handed_over_) progress_(++reported_);
}

void DatasetBuilder::hand_over() {
  wait();
  const int first = std::exchange(handed_over_, handed_over_ + static_cast<int>(batch_.size()));
  work_ = std::async(std::launch::async, &DatasetBuilder::write, this, std::exchange(batch_, {}),
                     first);
}

void DatasetBuilder::add(const Frame& frame, int truth_index) {
  Queued& queued = batch_.emplace_back(Queued{.time = frame.time, .truth_index = truth_index});
  for (const Mask& mask : frame.masks) queued.masks.push_back(packing::pack_bits(mask));
  if (batch_.size() == batch_size_) hand_over();
}

void DatasetBuilder::flush() {
  hand_over();
  wait();
}

void DatasetBuilder::finish(const std::string& provenance) { writer_->finish(provenance); }

}  // namespace meniscus
