// Stereolabs' SN<serial>.conf: an INI file with a section for each camera and video mode.

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "meniscus/capture/calibration/formats/formats.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::capture {
namespace {

struct Mode {
  std::string name;
  ImageSize size;
};

class Ini {
 public:
  explicit Ini(std::string_view text) {
    std::string section;
    for (int number = 1; !text.empty(); ++number) {
      std::string_view line = take_line(text);
      line = trimmed(line.substr(0, std::min(line.find_first_of("#;"), line.find("//"))));
      const std::size_t equals = line.find_first_of("=:");
      if (line.starts_with('[') && line.ends_with(']')) {
        section = lower_case(trimmed(line.substr(1, line.size() - 2)));
      } else if (equals != std::string::npos) {
        const std::string key = lower_case(trimmed(line.substr(0, equals)));
        std::string_view value = trimmed(line.substr(equals + 1));
        if (value.size() > 1 && value.starts_with('"') && value.ends_with('"')) {
          value = value.substr(1, value.size() - 2);
        }
        if (values_.try_emplace({section, key}, value).first->second != value) {
          throw InputError(
              fmt::format("line {}: '{}' appears twice; keep one", number, excerpt(key)));
        }
      } else if (!line.empty()) {
        throw InputError(fmt::format("line {}: expected key=value: '{}'", number, excerpt(line)));
      }
    }
  }

  std::optional<double> find(const std::string& section, const std::string& key) const {
    const auto found = values_.find({lower_case(section), lower_case(key)});
    if (found == values_.end()) return std::nullopt;
    if (const auto number = parse_number(found->second)) return number;
    throw InputError(fmt::format("[{}] {} must be a number with a decimal point, but is '{}'",
                                 section, key, excerpt(found->second)));
  }

  double at(const std::string& section, const std::string& key) const {
    if (const auto number = find(section, key)) return *number;
    throw InputError(fmt::format("[{}] lacks {}; download the file again", section, key));
  }

 private:
  std::map<std::pair<std::string, std::string>, std::string_view> values_;
};

/// `side` begins the names of a camera's sections: "LEFT_", "RIGHT_", or nothing for a lone one.
Mode choose_mode(const Ini& ini, const std::string& side, std::optional<ImageSize> size,
                 const Warn& warn) {
  std::vector<Mode> modes{{"HD", {1280, 720}},  {"FHD", {1920, 1080}},    {"2K", {2208, 1242}},
                          {"VGA", {672, 376}},  {"SVGA", {960, 600}},     {"FHD1200", {1920, 1200}},
                          {"4k", {3840, 2160}}, {"QHDPLUS", {3200, 1800}}};
  std::erase_if(modes,
                [&](const Mode& mode) { return !ini.find(side + "CAM_" + mode.name, "fx"); });
  if (modes.empty()) throw InputError("it has no section such as [LEFT_CAM_HD] with an fx");
  std::string listed;
  for (const Mode& mode : modes) {
    if (size == mode.size) return mode;
    listed += fmt::format("{}{} ({})", listed.empty() ? "" : ", ", mode.size.text(), mode.name);
  }
  if (size) {
    throw InputError(fmt::format(
        "it has no section for an image size of {} a camera, only {}. Check the video's layout; "
        "for scaled footage, set \"size\" in \"calibration\" to the size that was filmed",
        size->text(), listed));
  }
  warn(fmt::format("showing {}; choose with --size among {}", modes[0].size.text(), listed));
  return modes[0];
}

LensCamera read_camera(const Ini& ini, const std::string& side, const Mode& mode,
                       const Warn& warn) {
  const std::string section = side + "CAM_" + mode.name;
  LensCamera camera{{.name = side.empty() ? "cam0" : lower_case(side.substr(0, side.size() - 1)),
                     .width = mode.size.width,
                     .height = mode.size.height,
                     .fx = ini.at(section, "fx"),
                     .fy = ini.at(section, "fy"),
                     .cx = ini.at(section, "cx"),
                     .cy = ini.at(section, "cy")}};
  if (!(camera.fx > 0 && camera.fy > 0))
    throw InputError("[" + section + "] needs fx and fy above 0");

  // Newer files have the full rational model, which the modes' five terms only approximate.
  const std::string lens = ini.find(side + "DISTO", "k1") ? side + "DISTO" : section;
  const auto term = [&](const char* key) { return ini.find(lens, key).value_or(0); };
  const double k1 = ini.at(lens, "k1"), k2 = ini.at(lens, "k2");
  const bool ends_at_k4 = ini.find(lens, "k4") && !ini.find(lens, "k5");
  camera.fisheye = ends_at_k4 && term("p1") == 0 && term("p2") == 0 &&
                   (term("k4") != 0 || !ini.find(lens, "p1"));
  if (camera.fisheye) {
    warn("[" + lens + "] has k1 to k4 alone, which is read as a fisheye lens");
    camera.distortion = {k1, k2, term("k3"), term("k4")};
  } else {
    camera.distortion = {k1,         k2,         term("p1"), term("p2"),
                         term("k3"), term("k4"), term("k5"), term("k6")};
  }
  return camera;
}

Pose read_right_from_left(const Ini& ini, const Mode& mode, const Warn& warn) {
  const auto find = [&](const std::string& key) {
    const std::optional<double> for_mode = ini.find("STEREO", key + "_" + mode.name);
    return for_mode ? for_mode : ini.find("STEREO", key);
  };
  const auto angle = [&](const std::string& key) {
    if (!find(key)) warn(fmt::format("[STEREO] lacks {}_{}; it is read as 0", key, mode.name));
    return find(key).value_or(0);
  };
  Pose pose = rotation_by({angle("RX"), angle("CV"), angle("RZ")});
  pose.translation = {-ini.at("STEREO", "Baseline"), find("TY").value_or(0),
                      find("TZ").value_or(0)};
  return pose;
}

}  // namespace

bool is_zed(const CalibrationFile& file) {
  const std::string text = lower_case(file.text);
  const auto has = [&](const char* section) { return text.find(section) != std::string::npos; };
  return has("[left_cam_") || has("[stereo]") || (has("[cam_") && file.extension() == ".conf");
}

Rig read_zed(const CalibrationFile& file, std::optional<ImageSize> size, const Warn& warn) {
  try {
    const Ini ini(file.text);
    const std::string text = lower_case(file.text);
    if (text.find("[cam_") != std::string::npos && text.find("[left_cam_") == std::string::npos) {
      return {{read_camera(ini, "", choose_mode(ini, "", size, warn), warn)},
              Rig::Unit::millimetres};
    }
    const Mode mode = choose_mode(ini, "LEFT_", size, warn);
    Rig rig{{read_camera(ini, "LEFT_", mode, warn), read_camera(ini, "RIGHT_", mode, warn)},
            Rig::Unit::millimetres,
            true};
    rig.cameras[1].cam_from_world = read_right_from_left(ini, mode, warn);
    return rig;
  } catch (const InputError& error) {
    throw InputError(file.path.string() + ": " + error.what());
  }
}

}  // namespace meniscus::capture
