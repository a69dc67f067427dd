#include "eval/roughen/dataset.hpp"

#include <fmt/core.h>

#include "eval/metrics/solids.hpp"
#include "eval/roughen/geometry.hpp"
#include "eval/roughen/masks.hpp"
#include "meniscus/text/json.hpp"

namespace meniscus::roughen {

void write_roughened(const DatasetReader& clean, const Roughening& roughening, int seed,
                     const std::filesystem::path& output,
                     const std::function<void(int)>& progress) {
  metrics::check_solids(clean.header());
  const Faults faults = faults_of(roughening, seed);
  const WrongGeometry geometry(clean.header(), faults, seed);
  DatasetHeader header = geometry.header();
  header.name = fmt::format("{}/{}", header.name, roughening.name(seed));
  DatasetWriter writer(output, header);
  for (int index = 0; index < clean.frame_count(); ++index) {
    Frame frame = clean.frame(index);
    roughen_masks(frame.masks, faults, seed, index);
    geometry.apply(frame);
    writer.append(frame, std::nullopt);
    progress(index + 1);
  }
  // The checks in the clean file's provenance do not hold for this one.
  writer.finish(Json::object()
                    .set(kRougheningKey, roughening_stamp(clean.fingerprint(), roughening, seed))
                    .dump());
}

}  // namespace meniscus::roughen
