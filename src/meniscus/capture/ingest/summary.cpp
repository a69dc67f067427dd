#include "meniscus/capture/ingest/summary.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "meniscus/capture/pool_fit/subject.hpp"

namespace meniscus::capture {
namespace {

std::string refinement_text(const Json& refined) {
  const std::vector<double> shift = refined.at("shift_mm").numbers(3);
  std::vector<std::string> unsettled;
  for (const Json& words : refined.at("unsettled").items()) unsettled.push_back(words.string());
  if (unsettled.empty()) unsettled.emplace_back("nothing");
  return fmt::format("refined {}: moved {:.1f} mm, by {}, and turned {:.1f}°; not settled: {}\n",
                     refined.at("container").string(), refined.at("moved_mm").number(),
                     vector_text({shift[0], shift[1], shift[2]}, 1),
                     refined.at("turned_degrees").number(), fmt::join(unsettled, ", "));
}

}  // namespace

std::string setup_summary(const Json& checks) {
  std::string text;
  if (const Json* error = checks.find("marker_length_error")) {
    text +=
        fmt::format("marker's length as the cameras measure it: {:+.1f}%\n", 100 * error->number());
  }
  if (const Json* refined = checks.find("refined")) {
    for (const Json& one : refined->items()) text += refinement_text(one);
  }
  if (const Json* share = checks.find("pool_explained")) {
    text += fmt::format("outline that a level pool explains: {:.0f}%\n", 100 * share->number());
  }
  return text;
}

}  // namespace meniscus::capture
