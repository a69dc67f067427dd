#pragma once

namespace meniscus {

/// The flow that the taps bring, in h³/s.
struct Inflow {
  float seen = 0;    ///< Measured in this frame.
  float hidden = 0;  ///< Inferred from the liquid that it feeds.

  float total() const { return seen + hidden; }
};

}  // namespace meniscus
