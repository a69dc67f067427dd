#pragma once

#include "meniscus/reconstruct/paper/particles.hpp"

namespace meniscus::paper {

/// The estimate of one fixed source's position and rate, from the paper's supplement.
class Source {
 public:
  Source(float reaction, float decay) : reaction_(reaction), decay_(decay) {}

  void place(Vec3f position) { position_ = position; }
  /// Adds this frame's particles.
  void emit(Particles& particles, Random random);
  /// Follows the fitted particles, and the `net_duplicates` that the fit needed beyond them.
  void update(Particles& particles, int net_duplicates);
  void exchange(StateArchive& archive);

 private:
  float reaction_, decay_;
  Vec3f position_;
  float rate_ = 0;  // particles a frame
  std::int64_t emitted_before_ = 0;
  IdRange emitted_;
};

}  // namespace meniscus::paper
