#include "meniscus/capture/ingest/dataset_builder.hpp"

#include <algorithm>
#include <thread>
#include <utility>

#include "meniscus/store/packing.hpp"

namespace meniscus::capture {
namespace {

// A batch should take about as long to decode as the SDFs take to make. Two are held at a time.
constexpr std::size_t kMostFramesInBatch = 48;
constexpr std::size_t kMostBytesInBatch = 16 << 20;

std::size_t batch_size_for(const CaptureStream& stream, const ExtraViews& extra) {
  std::vector<Camera> cameras = extra.scoring_pinholes();
  for (const Undistortion& lens : stream.lenses()) cameras.push_back(lens.pinhole());
  std::size_t bytes = 1;
  for (const Camera& camera : cameras) {
    bytes += static_cast<std::size_t>(packing::packed_width(camera.width)) * camera.height;
  }
  return std::clamp<std::size_t>(kMostBytesInBatch / bytes, 1, kMostFramesInBatch);
}

std::vector<Mask> unpacked(const std::vector<std::vector<std::uint8_t>>& bits,
                           const std::vector<Camera>& cameras) {
  std::vector<Mask> masks(bits.size());
  for (std::size_t i = 0; i < bits.size(); ++i) {
    if (!bits[i].empty())
      masks[i] = packing::unpack_bits(bits[i], cameras[i].width, cameras[i].height);
  }
  return masks;
}

}  // namespace

DatasetBuilder::DatasetBuilder(std::filesystem::path path, CaptureStream& stream,
                               const ExtraViews& extra, const std::optional<TruthSeries>& truth,
                               std::function<void(int)> progress)
    : path_(std::move(path)),
      stream_(stream),
      extra_(extra),
      truth_(truth),
      progress_(std::move(progress)),
      batch_size_(batch_size_for(stream, extra)),
      work_(std::async(std::launch::async, &DatasetBuilder::make_header, this)) {}

DatasetBuilder::Warnings DatasetBuilder::make_header() {
  const Manifest& manifest = stream_.manifest();
  Json annotations = Json::object();
  for (const char* key : {"description", "simulated", "events"}) {
    if (const Json* value = manifest.document.find(key)) annotations.set(key, *value);
  }
  Warnings warnings;
  header_ = {
      .name = manifest.name,
      .scene = stream_.make_scene([&](const std::string& text) { warnings.push_back(text); }),
      .container_meshes = stream_.containers().meshes(),
      .annotations = annotations.dump()};
  scoring_ = extra_.scoring_cameras();
  if (truth_) contents_.emplace(header_);
  return warnings;
}

DatasetBuilder::Packed::Packed(Frame frame) : rest(std::move(frame)) {
  for (const Mask& mask : std::exchange(rest.masks, {})) masks.push_back(packing::pack_bits(mask));
  for (const Mask& mask : std::exchange(rest.ignore, {}))
    ignore.push_back(packing::pack_bits(mask));
}

Frame DatasetBuilder::Packed::unpack(const std::vector<Camera>& cameras) const {
  Frame frame = rest;
  frame.masks = unpacked(masks, cameras);
  frame.ignore = unpacked(ignore, cameras);
  return frame;
}

DatasetBuilder::Warnings DatasetBuilder::write(const std::vector<Queued>& frames, int first) {
  // A third thread reads the truth, and gets ahead while the SDFs and the masks are deflated.
  std::vector<std::packaged_task<TruthSeries::Reading()>> tasks;
  std::vector<std::future<TruthSeries::Reading>> readings;
  for (int index = first; truth_ && index < first + std::ssize(frames); ++index) {
    tasks.emplace_back([this, index, file = frames[index - first].truth_index] {
      return truth_->read(file, header_.scene, *contents_, stream_.containers().poses_at(index));
    });
    readings.push_back(tasks.back().get_future());
  }
  const std::jthread reader([&] {
    for (auto& task : tasks) task();
  });

  if (!writer_) writer_.emplace(path_, header_, scoring_);
  Warnings warnings;
  for (int k = 0; k < std::ssize(frames); ++k) {
    std::optional<TruthFrame> truth;
    if (truth_) {
      TruthSeries::Reading reading = readings[k].get();
      if (!reading.capped.empty() && !std::exchange(warned_of_holes_, true)) {
        warnings.push_back(reading.capped.string() +
                           " is not closed; its holes, and those of later frames, were capped");
      }
      truth = std::move(reading.truth);
    }
    const Queued& queued = frames[k];
    writer_->append(
        queued.given.unpack(header_.scene.cameras), truth,
        {queued.colour, queued.scoring.unpack(scoring_.cameras), queued.scoring_colour});
  }
  return warnings;
}

void DatasetBuilder::wait() {
  if (!work_.valid()) return;
  for (const std::string& warning : work_.get()) stream_.warn(warning);
  while (reported_ < handed_over_) progress_(++reported_);
}

void DatasetBuilder::hand_over() {
  wait();
  const int first = std::exchange(handed_over_, handed_over_ + static_cast<int>(batch_.size()));
  work_ = std::async(std::launch::async, &DatasetBuilder::write, this, std::exchange(batch_, {}),
                     first);
}

void DatasetBuilder::add(Frame frame, FrameExtras extras, int truth_index) {
  batch_.push_back({Packed(std::move(frame)), Packed(std::move(extras.scoring)),
                    std::move(extras.colour), std::move(extras.scoring_colour), truth_index});
  if (batch_.size() == batch_size_) hand_over();
}

void DatasetBuilder::finish(const std::string& provenance) { writer_->finish(provenance); }

}  // namespace meniscus::capture
