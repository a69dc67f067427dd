#include "meniscus/capture/footage/image_series.hpp"

#include <fmt/core.h>

#include <opencv2/imgcodecs.hpp>

#include "meniscus/capture/calibration/lens.hpp"
#include "meniscus/capture/footage/tiff_array.hpp"
#include "meniscus/capture/footage/usual_step.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::capture {
namespace {

namespace fs = std::filesystem;

constexpr double kUnixTime2001 = 1e9, kUnixTime2100 = 4.1e9;
constexpr double kSlowSeconds = 4;  // between frames; as milliseconds, 250 fps
// OpenCV walks from a stack's first page at each call, so pages are read many at a time.
constexpr std::size_t kBytesOfPages = 32 << 20;

/// Seconds in one unit of `number`, if it is a Unix time in s, ms, µs or ns.
std::optional<double> unix_time_unit(long long number) {
  for (const double unit : {1.0, 1e-3, 1e-6, 1e-9}) {
    const double seconds = static_cast<double>(number) * unit;
    if (seconds >= kUnixTime2001 && seconds < kUnixTime2100) return unit;
  }
  return std::nullopt;
}

/// Turns numbers that end in HHMMSS, within one day, into seconds. A counter that passes from one
/// hundred to the next would not leave out 60 to 99 each time.
bool convert_times_of_day(std::vector<long long>& numbers) {
  const long long first = numbers.front(), last = numbers.back();
  const auto is_time = [](long long n) {
    return n % 100 < 60 && n / 100 % 100 < 60 && n / 10'000 % 100 < 24;
  };
  const auto uneven = [&](long long a, long long b) { return b - a != numbers[1] - first; };
  const bool counter = std::ranges::adjacent_find(numbers, uneven) == numbers.end();
  if (first < 10'000 || first / 100 == last / 100 || first / 1'000'000 != last / 1'000'000 ||
      counter || !std::ranges::all_of(numbers, is_time)) {
    return false;
  }
  for (long long& n : numbers) n = n / 10'000 % 100 * 3600 + n / 100 % 100 * 60 + n % 100;
  return true;
}

class ImageSeries final : public FrameSource {
 public:
  ImageSeries(const fs::path& pattern, NumberedFiles files, const Warn& warn)
      : files_(std::move(files)) {
    read_clock();
    if (clock_.steady && !clock_.in_seconds && clock_.period > 1) {
      warn(fmt::format(
          "the files of {} are numbered in steps of {:g}. \"fps\" is taken as the rate of these "
          "files, not of the video that they came from",
          pattern.string(), clock_.period));
    }
    if (files_.has_fractions() && clock_.in_seconds && clock_.period >= kSlowSeconds &&
        clock_.start < kUnixTime2001) {
      warn(fmt::format(
          "the names of {} are read as seconds, {:.4g} apart. If they are milliseconds, set "
          "\"fps\" to {:.4g}",
          pattern.string(), clock_.period, 1000 / clock_.period));
    }
    if (files_.count() > 1 && page_count(files_[0]) > 1) {
      warn(files_[0].string() +
           " has several pages, but only the first of each file is used. If the stacks follow one "
           "another, list them as \"chapters\"");
    }
  }

  bool next() override {
    if (index_ + 1 >= files_.count()) return false;
    ++index_;
    return true;
  }

  double time() const override { return times_[index_]; }
  int position() const override { return index_; }
  cv::Mat colour() override { return read_colour_image(files_[index_]); }
  StoredImage stored() override { return read_stored_image(files_[index_]); }
  std::string name() const override { return files_[index_].string(); }
  const SourceClock& clock() const override { return clock_; }
  int stated_count() const override { return files_.count(); }
  std::vector<long long> numbers() const override { return files_.numbers(); }

  std::vector<fs::path> files() const override {
    std::vector<fs::path> paths(files_.count());
    for (int i = 0; i < files_.count(); ++i) paths[i] = files_[i];
    return paths;
  }

 private:
  void read_clock() {
    std::vector<long long> numbers = files_.numbers();
    std::optional<double> unit;
    if (numbers.back() - numbers.front() >= std::ssize(numbers)) {
      unit = files_.has_fractions() ? 1e-9 : unix_time_unit(numbers.front());
      if (!unit && convert_times_of_day(numbers)) unit = 1;
    }
    const long long first_step = numbers.size() > 1 ? numbers[1] - numbers[0] : 1;
    clock_ = {.in_seconds = unit.has_value(), .tick = unit.value_or(1), .steady = true};
    bool counter = !unit;  // whose steps are all multiples of the shortest
    long long shortest = first_step;
    for (std::size_t i = 1; i < numbers.size(); ++i) {
      shortest = std::min(shortest, numbers[i] - numbers[i - 1]);
      clock_.steady = clock_.steady && numbers[i] - numbers[i - 1] == first_step;
    }
    for (const long long number : numbers) {
      times_.push_back(static_cast<double>(number - numbers[0]) * clock_.tick);
      counter = counter && (number - numbers[0]) % shortest == 0;
    }
    clock_.period = numbers.size() > 1 ? usual_step(times_) : 1;
    clock_.start = static_cast<long double>(numbers[0]) * clock_.tick;
    if (counter) {
      clock_.tick = 0;
    } else {
      clock_.shared_name = unit ? "seconds in names" : "numbers in names";
      clock_.other_rates = {(files_.count() - 1) / times_.back(), 1 / (shortest * clock_.tick)};
    }
  }

  NumberedFiles files_;
  SourceClock clock_;
  std::vector<double> times_;
  int index_ = -1;
};

std::vector<cv::Mat> read_pages(const fs::path& path, int first, int count, int flags) {
  std::vector<cv::Mat> pages;
  try {
    cv::imreadmulti(path.string(), pages, first, count, flags);
  } catch (const cv::Exception&) {
    pages.clear();
  }
  if (pages.empty()) {
    throw InputError(
        fmt::format("page {} of {} is damaged; save the stack again", first + 1, path.string()));
  }
  for (const cv::Mat& page : pages) ImageSize{page.cols, page.rows}.check(path.string());
  return pages;
}

class ImageStack final : public FrameSource {
 public:
  explicit ImageStack(fs::path path)
      : path_(std::move(path)), count_(page_count(path_)), array_(TiffArray::open(path_)) {}

  bool next() override {
    if (index_ + 1 >= count_) return false;
    ++index_;
    return true;
  }

  double time() const override { return index_; }
  int position() const override { return index_; }
  cv::Mat colour() override { return page(cv::IMREAD_COLOR); }
  StoredImage stored() override {
    return array_ ? array_->page(index_) : StoredImage{page(cv::IMREAD_UNCHANGED)};
  }
  std::string name() const override {
    return fmt::format("page {} of {}", index_ + 1, path_.string());
  }
  const SourceClock& clock() const override { return clock_; }
  int stated_count() const override { return count_; }
  std::vector<fs::path> files() const override { return {path_}; }

 private:
  cv::Mat page(int flags) {
    const int past_held = index_ - first_held_ - static_cast<int>(held_.size());
    if (flags != held_flags_ || past_held >= 0) {
      const bool in_a_row = !held_.empty() && past_held == 0;
      const std::size_t count =
          in_a_row ? kBytesOfPages / (held_[0].total() * held_[0].elemSize()) + 1 : 1;
      held_.clear();
      held_ = read_pages(path_, index_, static_cast<int>(count), flags);
      first_held_ = index_;
      held_flags_ = flags;
    }
    return held_[index_ - first_held_];
  }

  fs::path path_;
  int count_;
  std::optional<TiffArray> array_;
  SourceClock clock_{.steady = true};
  int index_ = -1;
  std::vector<cv::Mat> held_;
  int first_held_ = 0, held_flags_ = 0;
};

}  // namespace

std::unique_ptr<FrameSource> open_image_series(const fs::path& pattern, NumberedFiles files,
                                               const Warn& warn) {
  return std::make_unique<ImageSeries>(pattern, std::move(files), warn);
}

int page_count(const fs::path& path) {
  if (!lower_case(path.extension().string()).starts_with(".tif")) return 1;
  if (std::optional<TiffArray> array = TiffArray::open(path)) return array->page_count();
  const auto count = static_cast<int>(cv::imcount(path.string(), cv::IMREAD_UNCHANGED));
  if (count < 2) return 1;
  const std::vector<cv::Mat> pages = read_pages(path, 0, 2, cv::IMREAD_UNCHANGED);
  const bool thumbnail = pages.size() == 2 && pages[1].total() < pages[0].total();
  return thumbnail ? 1 : count;
}

std::unique_ptr<FrameSource> open_image_stack(const fs::path& path) {
  return std::make_unique<ImageStack>(path);
}

}  // namespace meniscus::capture
