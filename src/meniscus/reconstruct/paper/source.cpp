#include "meniscus/reconstruct/paper/source.hpp"

namespace meniscus::paper {

void Source::emit(Particles& particles, Random random) {
  emitted_ = particles.spawn(position_, floor_to_int(rate_ + 0.5F), random);
}

void Source::update(Particles& particles, int net_duplicates) {
  position_ += particles.mean_travel(emitted_) / greater(static_cast<float>(emitted_before_), 1.0F);
  emitted_before_ += emitted_.end - emitted_.first;
  rate_ = greater(rate_ + reaction_ * static_cast<float>(net_duplicates) - decay_, 0.0F);
}

void Source::exchange(StateArchive& archive) {
  archive.exchange(position_);
  archive.exchange(rate_);
  archive.exchange(emitted_before_);
}

}  // namespace meniscus::paper
