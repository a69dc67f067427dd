#include "meniscus/calibrate/shots.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <map>
#include <set>

#include "meniscus/capture/footage/footage.hpp"
#include "meniscus/capture/footage/image_file.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/core/limits.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::calibrate {
namespace {

namespace fs = std::filesystem;
using Visit = std::function<bool(const std::vector<Shot>&, int)>;
using Album = std::vector<fs::path>;  // a camera's photographs; an empty path where one is missing

constexpr int kMostFrames = 80;     // of a video; more add time, and no new poses
constexpr int kUncountedStep = 15;  // frames, in a video that does not state its length

capture::FootageSpec footage_of(const ShotSpec& spec, const std::vector<fs::path>& paths) {
  using Layout = capture::FootageSpec::Layout;
  capture::FootageSpec footage;
  footage.paths = paths;
  footage.skip.resize(paths.size());
  footage.layout = spec.layout == "side-by-side" ? Layout::side_by_side
                   : spec.layout == "top-bottom" ? Layout::top_bottom
                                                 : Layout::separate;
  return footage;
}

bool is_photograph(const fs::path& path) {
  return capture::has_image_extension(path) && fs::is_regular_file(path);
}

/// Unlike a capture's frames, photographs may have any names, and gaps where bad ones were deleted.
Album photographs_in(const fs::path& folder) {
  Album album;
  bool heic = false;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    const fs::path& path = entry.path();
    heic = heic || lower_case(path.extension().string()) == ".heic";
    if (is_photograph(path) && !path.filename().string().starts_with('.')) album.push_back(path);
  }
  if (album.empty()) {
    throw InputError(folder.string() + (heic ? " holds HEIC photographs; save them as JPEG"
                                             : " holds no photographs; check the path"));
  }
  return album;
}

/// Nothing unless all sources are photographs or their folders.
std::vector<Album> albums_of(const std::vector<fs::path>& sources) {
  std::vector<Album> albums;
  const fs::path* last_photograph = nullptr;
  for (const fs::path& source : sources) {
    if (fs::is_directory(source)) {
      albums.push_back(photographs_in(source));
      last_photograph = nullptr;
    } else if (is_photograph(source)) {
      if (!last_photograph || last_photograph->parent_path() != source.parent_path()) {
        albums.emplace_back();
      }
      albums.back().push_back(source);
      last_photograph = &source;
    } else {
      return {};
    }
  }
  for (Album& album : albums) {
    std::ranges::sort(album, [](const fs::path& a, const fs::path& b) {
      return strverscmp(a.c_str(), b.c_str()) < 0;
    });
  }
  return albums;
}

/// By the last number in their names; empty unless each has one of its own.
std::map<double, fs::path> by_number(const Album& album) {
  constexpr const char* kDigits = "0123456789";
  std::map<double, fs::path> numbered;
  for (const fs::path& path : album) {
    const std::string name = path.stem().string();
    const std::size_t last = name.find_last_of(kDigits);
    if (last == std::string::npos) return {};
    const std::size_t first = name.find_last_not_of(kDigits, last) + 1;
    if (!numbered.emplace(std::stod(name.substr(first, last + 1 - first)), path).second) return {};
  }
  return numbered;
}

/// Photographs are paired in order, unless some were deleted and their numbers tell which.
void pair_up(std::vector<Album>& albums) {
  if (albums.size() < 2) return;
  std::vector<std::map<double, fs::path>> numbered;
  std::map<double, int> cameras_with;
  bool equal = true, gaps = false, all_numbered = true;
  for (const Album& album : albums) {
    const auto& own = numbered.emplace_back(by_number(album));
    for (const auto& [number, path] : own) ++cameras_with[number];
    equal = equal && album.size() == albums[0].size();
    all_numbered = all_numbered && !own.empty();
    gaps = gaps || (!own.empty() &&
                    own.rbegin()->first - own.begin()->first >= static_cast<double>(own.size()));
  }
  const auto shared = std::ranges::count_if(cameras_with, [](auto& n) { return n.second > 1; });
  if (all_numbered && (gaps || !equal) && 2 * shared > std::ssize(cameras_with)) {
    for (std::size_t i = 0; i < albums.size(); ++i) {
      albums[i].clear();
      for (const auto& [number, count] : cameras_with) albums[i].push_back(numbered[i][number]);
    }
    return;
  }
  for (const Album& album : albums) {
    if (album.size() == albums[0].size()) continue;
    throw InputError(fmt::format(
        "{} has {} photographs and {} has {}, and their names do not pair them; give those of one "
        "instant the same number",
        albums[0][0].parent_path().string(), albums[0].size(), album[0].parent_path().string(),
        album.size()));
  }
}

std::vector<std::string> camera_names(const std::vector<fs::path>& places, const ShotSpec& spec) {
  const bool halves = spec.layout != "separate";
  if (halves && places.size() == 1) return {"left", "right"};
  std::vector<std::string> names;
  for (const fs::path& place : places) {
    fs::path whole = fs::absolute(place / "").lexically_normal().parent_path();
    if (!fs::exists(whole)) whole = whole.parent_path();  // a pattern goes by its folder
    names.push_back(whole.stem().string());
  }
  if (!halves && std::set(names.begin(), names.end()).size() == names.size()) return names;
  names.resize(places.size() * (halves ? 2 : 1));
  for (std::size_t i = 0; i < names.size(); ++i) names[i] = fmt::format("cam{}", i);
  return names;
}

void check_offsets(const ShotSpec& spec, std::size_t sources) {
  if (spec.skip.empty() || spec.skip.size() == sources) return;
  throw InputError(fmt::format("--offset needs a number for each of the {} sources", sources));
}

ShotSummary read_albums(std::vector<Album> albums, const ShotSpec& spec, const Warn& warn,
                        const Visit& visit) {
  if (!spec.skip.empty()) {
    throw InputError("--offset is for videos; give photographs of one instant the same number");
  }
  ShotSummary summary;
  std::vector<fs::path> folders;
  for (const Album& album : albums) {
    folders.push_back(fs::absolute(album[0]).parent_path());
    summary.files.insert(summary.files.end(), album.begin(), album.end());
  }
  summary.camera_names = camera_names(folders, spec);
  pair_up(albums);
  const std::size_t views = summary.camera_names.size() / albums.size();
  const int count = static_cast<int>(albums[0].size());
  for (int instant = 0; instant < count; ++instant) {
    std::vector<Shot> shots(summary.camera_names.size());
    for (std::size_t i = 0; i < albums.size(); ++i) {
      const fs::path& file = albums[i][instant];
      if (file.empty()) continue;
      const capture::Footage footage(footage_of(spec, {file}), warn);
      for (std::size_t view = 0; view < views; ++view) {
        shots[i * views + view] = {footage.views()[view].clone(), file.filename().string(), file};
      }
    }
    if (!visit(shots, count)) break;
  }
  return summary;
}

ShotSummary read_videos(const ShotSpec& spec, const Warn& warn, const Visit& visit) {
  check_offsets(spec, spec.sources.size());
  capture::FootageSpec videos = footage_of(spec, spec.sources);
  if (!spec.skip.empty()) videos.skip = spec.skip;
  videos.has_offset = !spec.skip.empty();
  capture::Footage footage(videos, warn);
  const int frames = footage.expected_count();
  const int step = frames > 0 ? (frames + kMostFrames - 1) / kMostFrames : kUncountedStep;
  do {
    if (footage.index() % step != 0) continue;
    std::vector<Shot> shots;
    for (const cv::Mat& view : footage.views()) {
      const std::size_t source = shots.size() * spec.sources.size() / footage.views().size();
      shots.push_back({view, fmt::format("frame {}", footage.index()), spec.sources[source],
                       footage.sources()[source].pixel_aspect()});
    }
    if (!visit(shots, (frames + step - 1) / step)) break;
  } while (footage.advance());
  return {camera_names(spec.sources, spec), footage.files()};
}

}  // namespace

ShotSummary read_shots(const ShotSpec& spec, const Warn& warn, const Visit& visit) {
  std::vector<Album> albums = albums_of(spec.sources);
  const std::size_t sources = albums.empty() ? spec.sources.size() : albums.size();
  if (sources * (spec.layout == "separate" ? 1 : 2) > limits::kCameras) {
    throw InputError(fmt::format("the sources are past the limit of {} cameras", limits::kCameras));
  }
  return albums.empty() ? read_videos(spec, warn, visit)
                        : read_albums(std::move(albums), spec, warn, visit);
}

}  // namespace meniscus::calibrate
