// Which files a calibration's path stands for, and loading them.

#include "meniscus/capture/calibration/formats/formats.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::capture {

namespace fs = std::filesystem;

std::string CalibrationFile::extension() const { return lower_case(path.extension().string()); }

std::vector<fs::path> calibration_files(const CalibrationSpec& spec) {
  if (spec.paths.size() != 1) return spec.paths;
  const fs::path& path = spec.paths.front();
  std::error_code ignored;
  const bool folder = fs::is_directory(path, ignored);
  const fs::path model = folder ? path : path.parent_path();
  for (const std::string extension : {".bin", ".txt"}) {  // as COLMAP chooses
    const std::string cameras = "cameras" + extension, images = "images" + extension;
    if (!folder && path.filename() != cameras && path.filename() != images) continue;
    for (const fs::path& place : {model, model / "0", model / "sparse" / "0", model / "sparse"}) {
      if (fs::exists(place / cameras, ignored) && fs::exists(place / images, ignored)) {
        return {place / cameras, place / images};
      }
    }
  }
  for (const char* name : {"transforms.json", "calibration.toml"}) {
    if (folder && fs::exists(path / name, ignored)) return {path / name};
  }
  return {path};
}

CalibrationFile load_calibration_file(const fs::path& path) {
  std::error_code unknown;
  if (const auto size = fs::file_size(path, unknown); !unknown && size > kMaxTextBytes) {
    refuse_if_foreign({path, "", true});  // a recording, say, which is better refused by its name
  }
  CalibrationFile file{path, read_bytes(path, kMaxTextBytes)};
  std::string text = decode_text(file.text);
  // A .bin of zeros alone, such as an empty points3D.bin, would decode to an empty text.
  file.binary = (file.extension() == ".bin" ? file.text : text).find('\0') != std::string::npos;
  if (!file.binary) file.text = std::move(text);
  return file;
}

}  // namespace meniscus::capture
