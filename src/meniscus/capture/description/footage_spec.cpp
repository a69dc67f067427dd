#include "meniscus/capture/description/footage_spec.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "meniscus/core/limits.hpp"

namespace meniscus::capture {
namespace {

using Layout = FootageSpec::Layout;

Layout read_layout(const Json& layout) {
  const std::string name =
      layout.choice({"side-by-side", "top-bottom", "row-interleaved", "separate", "sbs",
                     "left-right", "over-under", "interlaced", "interleaved", "single"});
  if (name == "separate" || name == "single") return Layout::separate;
  if (name.find("interl") != std::string::npos) return Layout::row_interleaved;
  return name == "top-bottom" || name == "over-under" ? Layout::top_bottom : Layout::side_by_side;
}

void read_offset(const Json& offset, FootageSpec& footage) {
  footage.has_offset = true;
  if (offset.is_list()) {
    if (offset.items().size() != footage.skip.size()) offset.refuse("needs one number a video");
    for (std::size_t i = 0; i < footage.skip.size(); ++i) {
      footage.skip[i] += offset.items()[i].integer(0, limits::kFrames);
    }
    return;
  }
  if (footage.skip.size() > 2) offset.refuse("must be a list with one number a video");
  const int frames =
      offset.integer(footage.skip.size() > 1 ? -limits::kFrames : 0, limits::kFrames);
  (frames < 0 ? footage.skip.front() : footage.skip.back()) += std::abs(frames);
}

Label read_label(const Json& value) {
  if (value.is_number()) return {value.integer(0, 65535)};
  const std::string text = value.is_string() ? value.string() : "";
  if (text.size() != 7 || text[0] != '#' ||
      text.find_first_not_of("0123456789abcdefABCDEF", 1) != std::string::npos) {
    value.refuse("must be a number, or a colour such as \"#ff0000\"");
  }
  return {std::stoi(text.substr(1), nullptr, 16), true};
}

/// Fills in what the sources' own keys left open.
void read_mask_options(const Json& value, FootageSpec& footage) {
  const Json* labels = value.find_any({"labels", "label"});
  const Json *threshold = value.find("threshold"), *invert = value.find("invert");
  if (labels && threshold) threshold->refuse("has no use beside 'labels'; remove one");
  for (const Json* key : {labels, threshold, invert}) {
    if (key && !footage.masks) key->refuse("is only for ready masks; remove it");
  }
  for (MaskOptions& options : footage.mask_options) {
    if (invert && invert->boolean()) options.invert = true;
    if (!options.labels.empty() || options.threshold) continue;
    if (threshold) options.threshold = threshold->number();
    if (!labels) continue;
    for (const Json& label : labels->one_or_more()) options.labels.push_back(read_label(label));
  }
}

class SpecReader {
 public:
  /// With `chapters`, a list where one camera's footage belongs is that camera's files in order.
  SpecReader(bool masks, bool chapters) : masks_(masks), chapters_(chapters) {}

  /// A path, an object, or a list of either with one entry a camera.
  FootageSpec read(const Json& value) const {
    FootageSpec footage{.masks = masks_};
    if (value.is_list()) {
      for (const Json& source : value.one_or_more()) append(read_one(source), footage);
    } else {
      footage = value.is_object() ? read_object(value) : read_chapters(value);
    }
    if (footage.paths.size() > limits::kCameras) {
      value.refuse(fmt::format("is past the limit of {} cameras", limits::kCameras));
    }
    return footage;
  }

 private:
  static void append(const FootageSpec& part, FootageSpec& footage) {
    const auto extend = [](auto& all, const auto& more) {
      all.insert(all.end(), more.begin(), more.end());
    };
    extend(footage.paths, part.paths);
    extend(footage.skip, part.skip);
    extend(footage.later_chapters, part.later_chapters);
    extend(footage.mask_options, part.mask_options);
    if (part.layout != Layout::separate) footage.layout = part.layout;
    footage.swap = footage.swap || part.swap;
    footage.has_offset = footage.has_offset || part.has_offset;
  }

  FootageSpec read_chapters(const Json& value) const {
    const std::vector<Json> files = value.one_or_more();
    FootageSpec footage{.paths = {files[0].path()}, .skip = {0}, .masks = masks_};
    footage.later_chapters.resize(1);
    footage.mask_options.resize(1);
    for (std::size_t i = 1; i < files.size(); ++i) {
      footage.later_chapters[0].push_back(files[i].path());
    }
    return footage;
  }

  FootageSpec read_one(const Json& value) const {
    const bool paths = value.is_list() && std::ranges::all_of(value.items(), &Json::is_string);
    return chapters_ && paths ? read_chapters(value) : read(value);
  }

  FootageSpec read_object(const Json& value) const {
    value.allow_keys({"path", "paths", "file", "files", "chapters", "left", "right", "layout",
                      "offset", "offsets", "frame_offset", "swap", "labels", "label", "threshold",
                      "invert"});
    const Json* first = value.find_any({"path", "paths", "file", "files", "chapters", "left"});
    if (!first) value.refuse("lacks the key 'path'; name a video or a pattern of images");
    const Json* right = value.find("right");
    FootageSpec footage = first->key() == "chapters" ? read_chapters(*first)
                          : right                    ? read_one(*first)
                                                     : read(*first);
    if (right) append(read_one(*right), footage);
    if (const Json* layout = value.find("layout")) footage.layout = read_layout(*layout);
    if (const Json* swap = value.find("swap")) footage.swap = swap->boolean();
    if (const Json* offset = value.find_any({"offset", "offsets", "frame_offset"})) {
      read_offset(*offset, footage);
    }
    read_mask_options(value, footage);
    return footage;
  }

  bool masks_, chapters_;
};

FootageSpec read_for_cameras(const Json& value, const Json* cameras, bool masks) {
  FootageSpec footage = SpecReader(masks, true).read(value);
  if (!cameras || footage.view_count() >= cameras->items().size()) return footage;
  return SpecReader(masks, false).read(value);  // the inner lists only group cameras
}

}  // namespace

std::optional<FootageSpec> find_footage(const Json& document, const std::string& key) {
  const Json *shared = document.find(key), *segmentation = document.find("segmentation");
  if (segmentation && !shared) shared = segmentation->find(key);
  Json sources = Json::list();
  const Json* cameras = document.find("cameras");
  if (cameras) {
    const std::vector<Json>& all = cameras->items();
    if (std::any_of(all.begin(), all.end(), [&](const Json& one) { return one.find(key); })) {
      if (shared) shared->refuse("is also given in the cameras; keep one");
      for (const Json& camera : all) sources.push(camera.at(key));
    }
  }
  if (!shared && sources.items().empty()) return std::nullopt;
  const bool masks = key == "masks";
  FootageSpec footage =
      shared ? read_for_cameras(*shared, cameras, masks) : SpecReader(masks, true).read(sources);
  if (masks && segmentation) read_mask_options(*segmentation, footage);
  return footage;
}

std::vector<IgnoreSpec> find_ignore(const Json& document) {
  const Json *shared = document.find("ignore"), *cameras = document.find("cameras");
  std::vector<IgnoreSpec> specs;
  if (shared) specs.push_back({.footage = read_for_cameras(*shared, cameras, true)});
  for (std::size_t i = 0; cameras && i < cameras->items().size(); ++i) {
    const Json* own = cameras->items()[i].find("ignore");
    if (!own) continue;
    if (shared) shared->refuse("is also given in the cameras; keep one");
    specs.push_back({SpecReader(true, true).read(Json::list().push(*own)), i});
  }
  for (IgnoreSpec& spec : specs) {
    for (MaskOptions& options : spec.footage.mask_options) options.any_label = true;
  }
  return specs;
}

}  // namespace meniscus::capture
