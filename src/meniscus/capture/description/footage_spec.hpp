#pragma once

// The keys "video", "masks" and "ignore" of a capture. See docs/capture.md.

#include <atomic>
#include <filesystem>
#include <optional>
#include <vector>

#include "meniscus/text/json.hpp"

namespace meniscus::capture {

/// One class of a mask: a grey value or a palette's index, or a colour.
struct Label {
  int value = 0;  ///< 0xRRGGBB for a colour.
  bool is_colour = false;

  auto operator<=>(const Label&) const = default;
};

/// What the capture says of its ready masks. The rest is found from the masks themselves.
struct MaskOptions {
  std::vector<Label> labels;        ///< Those that are liquid.
  std::optional<double> threshold;  ///< A stored value; or a share of the full scale, if below 1.
  bool invert = false;
  bool any_label = false;  ///< Several labels are no cause for doubt.
};

/// How long a pipe or camera may send nothing.
struct Patience {
  double seconds = 10;
  const std::atomic<int>* interrupts = nullptr;  ///< Once this is not 0, it is waited for no more.
};

struct FootageSpec {
  enum class Layout { separate, side_by_side, top_bottom, row_interleaved };

  std::vector<std::filesystem::path> paths;  ///< Each a video, or a pattern of numbered images.
  std::vector<int> skip;                     ///< Frames to drop from the start of each.
  Layout layout = Layout::separate;
  bool swap = false;   ///< The views come in the reverse of the cameras' order.
  bool masks = false;  ///< The frames are ready masks.
  /// For each path, the files that continue it. May be empty, as may `mask_options`.
  std::vector<std::vector<std::filesystem::path>> later_chapters;
  std::vector<MaskOptions> mask_options;
  bool has_offset = false;           ///< `skip` was stated, so it overrules the files' own starts.
  std::optional<Patience> patience;  ///< Without it, pipes and cameras are refused.

  std::size_t view_count() const { return paths.size() * (layout == Layout::separate ? 1 : 2); }
};

/// The capture's "video" or "masks": given once for all cameras, or in each camera. Throws
/// InputError.
std::optional<FootageSpec> find_footage(const Json& document, const std::string& key);

/// Masks of what stands in front, for as many cameras as they have views.
struct IgnoreSpec {
  FootageSpec footage;
  std::optional<std::size_t> camera;  ///< Nothing if they are for all.
};

/// The capture's "ignore", or that of each camera that has one. Throws InputError.
std::vector<IgnoreSpec> find_ignore(const Json& document);

}  // namespace meniscus::capture
