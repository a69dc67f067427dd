#pragma once

#include <functional>
#include <opencv2/core/mat.hpp>

namespace meniscus::capture {

/// Between these shares of the trees, a pixel is in doubt.
constexpr float kDoubtfulFrom = 0.25, kDoubtfulTo = 0.75;

enum class Search {
  everywhere,
  from_probes,  ///< Only where liquid is, or adjoins what scattered probes have found.
};

/// Every pixel's share of votes for liquid. `vote` is asked about every second pixel each way, and
/// about those between only along the liquid's outline.
cv::Mat_<float> map_votes(cv::Size size, Search search,
                          const std::function<float(cv::Point)>& vote);

}  // namespace meniscus::capture
