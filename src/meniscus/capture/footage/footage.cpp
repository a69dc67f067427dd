#include "meniscus/capture/footage/footage.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "meniscus/capture/footage/masks/mask_reader.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/core/limits.hpp"

namespace meniscus::capture {

namespace fs = std::filesystem;
using Layout = FootageSpec::Layout;

Footage::Footage(const FootageSpec& spec, Warn warn)
    : spec_(spec), warn_(std::move(warn)), sources_(spec, warn_) {
  for (std::size_t i = 0; spec.masks && i < sources_.size(); ++i) {
    const MaskOptions options = i < spec.mask_options.size() ? spec.mask_options[i] : MaskOptions{};
    MaskSurvey survey = sources_[i].files().empty()
                            ? survey_live_masks(sources_[i].stored())
                            : survey_masks(*open_source(chapters_of(spec, i), ignore_warning));
    mask_readers_.push_back(
        std::make_unique<MaskReader>(std::move(survey), options, spec.paths[i].string(), warn_));
  }
  views();
}

Footage::~Footage() = default;

bool Footage::advance() {
  if (!sources_.advance()) {
    for (const auto& reader : mask_readers_) reader->report();
    return false;
  }
  if (index() >= limits::kFrames) {
    throw InputError(fmt::format("{} is past the limit of {} frames; split it",
                                 spec_.paths.front().string(), limits::kFrames));
  }
  views_.clear();
  return true;
}

const std::vector<cv::Mat>& Footage::views() const {
  if (!views_.empty()) return views_;
  for (std::size_t i = 0; i < sources_.size(); ++i) add_views(picture_of(i), sources_[i].name());
  if (spec_.swap) std::reverse(views_.begin(), views_.end());
  return views_;
}

cv::Mat Footage::picture_of(std::size_t source) const {
  FrameSource& frames = sources_[source];
  cv::Mat picture = spec_.masks ? mask_readers_[source]->read(frames.stored()) : frames.colour();
  if (source == sizes_.size()) sizes_.push_back(picture.size());
  if (picture.size() != sizes_[source]) {
    throw InputError(fmt::format(
        "{} is {}x{}, but the frames before it are {}x{}; save all at one size", frames.name(),
        picture.cols, picture.rows, sizes_[source].width, sizes_[source].height));
  }
  return picture;
}

void Footage::add_views(const cv::Mat& picture, const std::string& name) const {
  if (spec_.layout == Layout::separate) {
    views_.push_back(picture);
    return;
  }
  const int whole = spec_.layout == Layout::side_by_side ? picture.cols : picture.rows;
  if (whole % 2 != 0) {
    throw InputError(fmt::format("{} is {}x{}, which has no two equal halves; check the layout",
                                 name, picture.cols, picture.rows));
  }
  for (const int second : {0, 1}) {
    const cv::Range half(second * whole / 2, (second + 1) * whole / 2);
    if (spec_.layout == Layout::row_interleaved) {
      cv::Mat rows(whole / 2, picture.cols, picture.type());
      for (int y = 0; y < rows.rows; ++y) picture.row(2 * y + second).copyTo(rows.row(y));
      views_.push_back(rows);
    } else {
      views_.push_back(spec_.layout == Layout::side_by_side ? picture.colRange(half)
                                                            : picture.rowRange(half));
    }
  }
}

int Footage::expected_count() const {
  int count = limits::kFrames;
  for (std::size_t i = 0; i < sources_.size(); ++i) {
    count = std::min(count, std::max(sources_[i].stated_count() - spec_.skip[i], 0));
  }
  return count;
}

std::optional<double> Footage::fps() const {
  const SourceClock& clock = sources_.clock();
  constexpr double kDigits = 1e9;  // so that 1 / (1 / 49) is 49 again
  if (!clock.in_seconds) return std::nullopt;
  return std::round(kDigits / clock.period) / kDigits;
}

long long Footage::first_number() const {
  const std::vector<long long> numbers = sources_[0].numbers();
  return numbers.empty() ? spec_.skip[0] : numbers[spec_.skip[0]];
}

double Footage::seconds_waited() const {
  double seconds = 0;
  for (std::size_t i = 0; i < sources_.size(); ++i) seconds += sources_[i].seconds_waited();
  return seconds;
}

std::string Footage::source_of(int view) const {
  const std::size_t place = spec_.swap ? spec_.view_count() - 1 - view : view;
  const bool halves = spec_.layout != Layout::separate;
  return (halves ? "a half of " : "") + sources_[halves ? place / 2 : place].name();
}

std::vector<fs::path> Footage::files() const {
  std::vector<fs::path> files;
  for (std::size_t i = 0; i < sources_.size(); ++i) {
    for (fs::path& file : sources_[i].files()) files.push_back(std::move(file));
  }
  return files;
}

}  // namespace meniscus::capture
