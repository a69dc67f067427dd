#include "meniscus/capture/calibration/camera_json.hpp"
#include "meniscus/capture/calibration/formats/formats.hpp"
#include "meniscus/text/text.hpp"
#include "tests/fuzz/fuzz.hpp"

// An "@" parts two files. After a "!" they are binary: COLMAP's, or a NumPy array.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace meniscus;
  return fuzz(data, size, [](const std::string& bytes) {
    const bool binary = bytes.starts_with('!');
    const std::string text = binary ? bytes.substr(1) : decode_text(bytes);
    const std::size_t split = text.find('@');
    std::vector<capture::CalibrationFile> files{{"left", text.substr(0, split)}};
    if (split != std::string::npos) files.push_back({"right", text.substr(split + 1)});
    if (binary) {
      files[0] = {"cameras.bin", files[0].text, true};
      if (files.size() > 1) files[1] = {"images.bin", files[1].text, true};
      if (capture::is_numpy(files[0])) files[0].path = "K.npy";
    }
    for (const capture::LensCamera& camera :
         capture::parse_calibration(files, {}, {}, [](const std::string&) {})) {
      capture::to_json(camera).dump();
      camera.ray_of({0, 0}, camera.widest_ray());
    }
  });
}
