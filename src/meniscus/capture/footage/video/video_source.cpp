#include "meniscus/capture/footage/video/video_source.hpp"

#include <fmt/core.h>

#include <utility>

#include "meniscus/capture/footage/orientation.hpp"
#include "meniscus/capture/footage/usual_step.hpp"
#include "meniscus/capture/footage/video/pixel_converter.hpp"
#include "meniscus/capture/footage/video/video_decoder.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/core/limits.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::capture {
namespace {

namespace fs = std::filesystem;

constexpr double kRateTolerance = 0.02;  // between a stated rate and a few rounded timestamps
constexpr int kMostDamageWarnings = 5;
constexpr int kMostReordered = 16;  // frames, in H.264 and HEVC

/// False for a bare stream of pictures, whose timestamps FFmpeg makes up at 25 fps.
bool has_timestamps(const AVFormatContext& input) {
  const bool takes_a_rate =
      input.iformat->priv_class && av_opt_find(input.priv_data, "framerate", nullptr, 0, 0);
  return !takes_a_rate && !(input.iformat->flags & AVFMT_NOTIMESTAMPS);
}

double value_of(AVRational ratio) { return ratio.num > 0 && ratio.den > 0 ? av_q2d(ratio) : 0; }

/// A video's mean rate falls with each gap, and its base rate may be any multiple of the true one,
/// so the timestamps choose between them.
double usual_rate(const VideoDecoder& video) {
  const AVStream& stream = video.stream();
  const double base = value_of(stream.r_frame_rate), mean = value_of(stream.avg_frame_rate);
  if (video.first_timestamps().size() < 2) return mean > 0 ? mean : base;
  const double measured = 1 / (usual_step(video.first_timestamps()) * av_q2d(stream.time_base));
  for (const double stated : {base, mean}) {
    if (std::abs(stated / measured - 1) < kRateTolerance) return stated;
  }
  return measured;
}

/// The picture's own length if the file states it, since the sound may be longer; 0 if unknown.
double stated_seconds(const VideoDecoder& video) {
  const AVStream& stream = video.stream();
  if (stream.duration > 0) return static_cast<double>(stream.duration) * av_q2d(stream.time_base);
  std::int64_t microseconds = video.input().duration;
  if (const AVDictionaryEntry* tag = av_dict_get(stream.metadata, "DURATION", nullptr, 0)) {
    av_parse_time(&microseconds, tag->value, 1);
  }
  // Matroska's length counts from 0, wherever its first frame is.
  const double first = stream.start_time > 0 ? stream.start_time * av_q2d(stream.time_base) : 0;
  return std::max(static_cast<double>(microseconds) / AV_TIME_BASE - first, 0.0);
}

/// The rate at which a phone says that it filmed, if it stored the frames at quite another.
std::optional<double> capture_rate(const AVFormatContext& input, double stored_rate) {
  constexpr double kLeastRatio = 1.9;  // dim light lowers the rate of an ordinary video too
  const AVDictionaryEntry* tag = av_dict_get(input.metadata, "com.android.capture.fps", nullptr, 0);
  const double rate = tag ? parse_number(tag->value).value_or(0) : 0;
  const bool usable = std::isnormal(rate) && rate > 0;
  if (!usable || std::max(rate / stored_rate, stored_rate / rate) < kLeastRatio)
    return std::nullopt;
  return rate;
}

StoredImage::Fidelity fidelity_of(const AVCodecContext& codec, const AVFrame& frame) {
  const int properties = avcodec_descriptor_get(codec.codec_id)->props;
  // Without full colour, only lossless H.264 needs this profile.
  const bool lossless_h264 = codec.codec_id == AV_CODEC_ID_H264 &&
                             codec.profile == ffmpeg::kH264High444 &&
                             av_pix_fmt_desc_get(codec.pix_fmt)->log2_chroma_h > 0;
  const bool exact =
      !(properties & AV_CODEC_PROP_LOSSY) || lossless_h264 || ffmpeg::is_lossless(codec, frame);
  return exact ? StoredImage::Fidelity::exact : StoredImage::Fidelity::unknown;
}

class VideoSource final : public FrameSource {
 public:
  VideoSource(fs::path path, Warn warn, std::optional<Patience> patience)
      : path_(std::move(path)),
        warn_(std::move(warn)),
        video_(path_, patience),
        stamped_((video_.live() && video_.live()->is_camera()) || has_timestamps(video_.input())) {}

  bool next() override {
    if (ended_) return false;
    ended_ = !video_.next();
    report_damage();
    if (ended_) {
      report_early_end();
      return false;
    }
    const bool first = position_ < 0;
    position_ += 1 + video_.damage().lost_frames;
    if (first) {
      start();
    } else {
      read_time();
    }
    return true;
  }

  double time() const override { return time_; }
  int position() const override { return position_; }
  cv::Mat colour() override { return upright(converter_.to_bgr(video_.frame())); }
  StoredImage stored() override {
    return {upright(converter_.to_stored_values(video_.frame())),
            fidelity_of(video_.codec(), video_.frame())};
  }
  std::string name() const override { return path_.string(); }
  const SourceClock& clock() const override { return clock_; }
  std::vector<fs::path> files() const override {
    return video_.live() ? std::vector<fs::path>() : std::vector{path_};
  }
  double seconds_waited() const override {
    return video_.live() ? video_.live()->seconds_waited() : 0;
  }

  double pixel_aspect() const override {
    const double stated = value_of(video_.stream().sample_aspect_ratio);
    const double aspect = stated > 0 ? stated : value_of(video_.frame().sample_aspect_ratio);
    if (aspect == 0) return 1;
    const bool on_its_side = orientation_.upright(cv::Mat::zeros(1, 2, CV_8U)).rows == 2;
    return on_its_side ? 1 / aspect : aspect;
  }

  int stated_count() const override {
    auto count = static_cast<double>(video_.stream().nb_frames);
    if (count <= 0 && stamped_) count = std::round(usual_rate(video_) * stated_seconds(video_));
    return static_cast<int>(std::clamp<double>(count, 0, limits::kFrames));
  }

 private:
  std::optional<double> timestamp() const {
    const std::int64_t ticks = video_.frame().best_effort_timestamp;
    if (!stamped_ || ticks == AV_NOPTS_VALUE) return std::nullopt;
    return static_cast<double>(ticks) * av_q2d(video_.stream().time_base) * time_scale_;
  }

  void start() {
    const AVFrame& frame = video_.frame();
    const AVInputFormat& format = *video_.input().iformat;
    // A bare stream may state a rate in its own headers.
    double rate = stamped_ ? usual_rate(video_) : value_of(video_.codec().framerate);
    stamped_ = stamped_ && rate > 0;
    if (const auto filmed = stamped_ ? capture_rate(video_.input(), rate) : std::nullopt) {
      warn_(
          fmt::format("{} plays at {:.4g} fps, but its tag says that it was filmed at {:.4g}; "
                      "that rate holds unless \"fps\" gives another",
                      name(), rate, *filmed));
      time_scale_ = std::exchange(rate, *filmed) / *filmed;
    }
    if (video_.skips_edit_list()) {
      warn_(name() +
            " has an edit list that slows or repeats a part. It is not applied, nor are "
            "its cuts: each frame is read once, at the time when it was filmed");
    }
    origin_ = timestamp().value_or(0);
    clock_ = {.in_seconds = rate > 0, .period = rate > 0 ? 1 / rate : 1, .steady = !stamped_};
    if (stamped_) {
      clock_.tick = av_q2d(video_.stream().time_base) * time_scale_;
      clock_.other_rates = {value_of(video_.stream().avg_frame_rate) / time_scale_,
                            value_of(video_.stream().r_frame_rate) / time_scale_};
      // A broadcast stream's clock starts anywhere, and AVI's runs late by the codec's reordering.
      if (!(format.flags & AVFMT_TS_DISCONT) && frame.pts != AV_NOPTS_VALUE) {
        clock_.shared_name = format.name;
        clock_.start = origin_;
      }
    }

    const std::uint8_t* matrix = ffmpeg::display_matrix(video_.stream());
    const AVFrameSideData* own = av_frame_get_side_data(&frame, AV_FRAME_DATA_DISPLAYMATRIX);
    if (!matrix && own) matrix = own->data;
    if (matrix) {
      orientation_ = Orientation::of_display_matrix(reinterpret_cast<const std::int32_t*>(matrix));
    }
    if (frame.color_trc == AVCOL_TRC_SMPTE2084 || frame.color_trc == AVCOL_TRC_ARIB_STD_B67) {
      warn_(name() +
            " is HDR, and is read paler than a player shows it; take colours from "
            "--preview, or film without HDR");
    }
  }

  void read_time() {
    const double steady = time_ + clock_.period;
    const std::optional<double> stamp = timestamp();
    if (stamp && *stamp - origin_ <= time_) {
      if (!std::exchange(warned_of_order_, true)) {
        warn_(fmt::format(
            "the timestamps of {} stand still or go back at frame {}; it is taken to come one "
            "frame after the one before",
            name(), position_));
      }
      origin_ = *stamp - steady;
    }
    time_ = stamp ? *stamp - origin_ : steady;
  }

  void report_damage() {
    const VideoDecoder::Damage& damage = video_.damage();
    const int next = position_ + 1, lost = damage.lost_frames;
    if (damage.errors && !error_at_) error_at_ = next;
    // The frame that an error has cost may be due only some frames later.
    const bool overdue = error_at_ && (ended_ || next - *error_at_ >= kMostReordered);
    if (lost == 0 && !overdue) return;
    const std::string what = lost == 0 ? fmt::format(" near frame {}", *error_at_)
                             : lost == 1
                                 ? fmt::format(": frame {} is lost", next)
                                 : fmt::format(": frames {} to {} are lost", next, next + lost - 1);
    error_at_.reset();
    if (++damage_count_ > kMostDamageWarnings) {
      if (damage_count_ == kMostDamageWarnings + 1) warn_(name() + " is damaged in more places");
      return;
    }
    warn_(fmt::format("{} is damaged{}, and those up to the next key frame may be smeared", name(),
                      what));
  }

  void report_early_end() const {
    const int decoded = position_ + 1, stated = stated_count();
    if (decoded == 0 && video_.live()) video_.live()->refuse();
    if (decoded == 0 || !clock_.in_seconds || decoded >= stated - 1) return;
    // Gaps and edit lists leave out frames too, but then the last frame is where the file ends.

    // Of a cut AVI, FFmpeg shortens the duration to match.
    const bool shortened = std::string_view(video_.input().iformat->name) == "avi";
    const double expected =
        shortened ? stated * clock_.period : stated_seconds(video_) * time_scale_;
    if (time_ + 2.5 * clock_.period >= expected) return;
    warn_(fmt::format("{} states {} frames, but only {} could be decoded; it may be cut short",
                      name(), stated, decoded));
  }

  cv::Mat upright(const cv::Mat& picture) const {
    if (picture.empty()) throw InputError(name() + " has pixels that FFmpeg cannot convert");
    return orientation_.upright(picture);
  }

  fs::path path_;
  Warn warn_;
  VideoDecoder video_;
  bool stamped_;
  PixelConverter converter_;
  Orientation orientation_;
  SourceClock clock_;
  double origin_ = 0, time_ = 0;
  double time_scale_ = 1;  // real seconds in one of the file's
  int position_ = -1, damage_count_ = 0;
  std::optional<int> error_at_;  // not yet reported
  bool ended_ = false, warned_of_order_ = false;
};

}  // namespace

std::unique_ptr<FrameSource> open_video(const fs::path& path, const Warn& warn,
                                        std::optional<Patience> patience) {
  return std::make_unique<VideoSource>(path, warn, patience);
}

}  // namespace meniscus::capture
