#include "meniscus/capture/ingest/ingest.hpp"

#include <opencv2/core.hpp>
#include <opencv2/imgcodecs.hpp>

#include "meniscus/capture/ingest/contact_sheet.hpp"
#include "meniscus/capture/ingest/dataset_builder.hpp"
#include "meniscus/core/version.hpp"
#include "meniscus/store/output.hpp"

namespace meniscus::capture {
namespace {

namespace fs = std::filesystem;

/// `view` is as the camera filmed it, or its ready mask. What `seen` ignores is darkened.
void draw(ContactSheet& sheet, const CaptureStream& stream, int frame, std::size_t camera,
          cv::Mat view, const Mask& mask, const Frame& seen) {
  const Undistortion& lens = stream.lenses()[camera];
  if (view.channels() == 1) view = cv::Mat(view.size(), CV_8UC3, cv::Scalar::all(64));
  cv::Mat picture = lens.apply_to_colour(view);
  if (!seen.ignore.empty() && !seen.ignore[camera].empty()) {
    cv::subtract(picture, picture * 0.75, picture,
                 cv::Mat(seen.ignore[camera].pixels).reshape(1, picture.rows));
  }
  Camera placed = lens.pinhole();
  if (!seen.camera_poses.empty()) placed.cam_from_world = seen.camera_poses[camera].inverse();
  sheet.add(frame, placed, picture, mask.empty() ? Mask(placed.width, placed.height) : mask,
            stream.containers().depths(placed, frame), stream.manifest().interaction_radius);
}

void draw_frame(ContactSheet& sheet, CaptureStream& stream, const CaptureStream::Arrival& arrival) {
  const Footage* video = stream.video();
  const std::vector<cv::Mat>& views = (video ? *video : stream.footage()).views();
  for (std::size_t i = 0; i < views.size(); ++i) {
    draw(sheet, stream, arrival.index, i, views[i], arrival.frame.masks[i], arrival.frame);
  }
}

void suggest_next_example(const CaptureStream& stream, const Frame& seen, Json& checks,
                          ContactSheet* sheet) {
  const NextExample& next = stream.next_example();
  if (next.view.empty()) return;
  const Undistortion& lens = stream.lenses()[next.camera];
  checks.set("paint_next",
             Json::object().set("frame", next.frame).set("camera", lens.pinhole().name));
  if (!sheet) return;
  sheet->begin_row("paint next");
  draw(*sheet, stream, next.frame, next.camera, next.view, lens.apply(next.mask), seen);
}

std::string provenance_of(const CaptureStream& stream, const Json& checks) {
  Json warnings = Json::list();
  for (const std::string& warning : stream.warnings()) warnings.push(warning);
  return Json::object()
      .set("version", version())
      .set("input", stream.manifest().path.filename().string())
      .set("capture", stream.manifest().document)
      .set("checks", checks)
      .set("warnings", warnings)
      .dump();
}

}  // namespace

Json ingest(const IngestJob& job) {
  CaptureStream stream(job.stream);
  const Footage& footage = stream.footage();
  const int expected = footage.expected_count();
  std::vector<fs::path> inputs = stream.files();
  ExtraViews extra(stream);
  std::ranges::copy(extra.files(), std::back_inserter(inputs));
  std::optional<TruthSeries> truth;
  if (const std::optional<TruthSpec>& spec = stream.manifest().truth) {
    truth.emplace(*spec, footage.first_number(), expected,
                  [&](const std::string& message) { stream.warn(message); });
    std::ranges::copy(truth->files(), std::back_inserter(inputs));
  }
  check_not_an_input(job.dataset, inputs);
  std::optional<PendingFile> preview;
  if (!job.preview.empty()) {
    check_not_an_input(job.preview, inputs);
    preview.emplace(job.preview);
  }

  ContactSheet sheet(expected);
  DatasetBuilder builder(job.dataset, stream, extra, truth,
                         [&](int done) { job.stream.progress("ingest", done, expected); });
  Frame to_paint;  // the least certain so far
  while (std::optional<CaptureStream::Arrival> arrival = stream.next()) {
    if (preview && sheet.wants(arrival->index)) draw_frame(sheet, stream, *arrival);
    if (preview && !stream.next_example().view.empty() &&
        stream.next_example().frame == arrival->index)
      to_paint = arrival->frame;
    builder.add(std::move(arrival->frame), extra.read(), footage.sources().position());
  }
  builder.hand_over();  // the last frames are deflated on one core, and the checks use the others
  extra.report();
  Json checks = stream.finish();
  builder.wait();

  suggest_next_example(stream, to_paint, checks, preview ? &sheet : nullptr);
  if (preview) preview->write_at(0, sheet.encode(job.preview.extension().string()));
  builder.finish(provenance_of(stream, checks));
  if (preview) preview->commit();
  return checks;
}

void save_view(const fs::path& capture, int frame, const std::string& camera,
               const fs::path& picture) {
  const Manifest manifest = Manifest::read(capture);
  std::vector<uchar> bytes;
  cv::imencode(picture.extension().string(), view_to_paint(manifest, frame, camera), bytes);
  check_not_an_input(picture, manifest.files);
  check_not_an_input(picture, Footage(*manifest.video, ignore_warning).files());
  write_file(picture, std::string(bytes.begin(), bytes.end()));
}

}  // namespace meniscus::capture
