#include "meniscus/capture/description/manifest.hpp"

#include "meniscus/text/text.hpp"
#include "tests/fuzz/fuzz.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace meniscus;
  return fuzz(data, size, [](const std::string& bytes) {
    const Json document = Json::parse(decode_text(bytes), "capture.json");
    // A path to poses would have the fuzzer open files of its own choosing.
    std::vector<Json> containers;
    if (const Json* several = document.find("containers")) containers = several->items();
    if (const Json* one = document.find("container")) containers.push_back(*one);
    for (const Json& container : containers) {
      for (const char* key : {"poses", "world_from_container"}) {
        if (container.find(key) && container.at(key).is_string()) return;
      }
    }
    capture::Manifest::from_json(document, "capture.json").document.dump();
  });
}
