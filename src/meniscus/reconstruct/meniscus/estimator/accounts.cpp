#include "meniscus/reconstruct/meniscus/estimator/accounts.hpp"

#include <algorithm>
#include <span>

namespace meniscus::inline tracking {
namespace {

constexpr float kCarryingSeconds = 0.1F;  // over which the particles' flows are averaged
constexpr float kNearlyEmpty = 0.25F;     // of a container's capacity
constexpr float kHeavyFall = 0.1F;  // of a container's capacity in a second: it can dig a crater

constexpr float kNarrowestPool = 12;         // the area in h² of one that is 4h wide
constexpr float kLargestPixelShare = 0.03F;  // of a container's capacity

std::uint32_t doubts_of_size(const PoolReading& reading, float capacity) {
  const BasinShape& shape = reading.shape();
  if (reading.pool.volume == 0 || shape.capacity() < capacity / 2) return 0;
  const float pixel = reading.pixel_height();
  return (shape.capacity() < kNarrowestPool * (shape.top() - shape.bottom) ? doubt::kCoarse : 0) |
         (pixel * shape.area_at(reading.pool.level) > kLargestPixelShare * capacity
              ? doubt::kFewPixels
              : 0);
}

Sight sight_of(const Stage& stage) {
  for (int c = 0; c < stage.camera_count(); ++c) {
    if (stage.mask(c).size > 0) return Sight::kSeen;
  }
  return Sight::kDropped;
}

}  // namespace

Accounts::Accounts(Stage& stage) : stage_(stage), errors_(stage), estimator_(air()) {}

void Accounts::count(Particles& liquid, bool has_moved) {
  std::vector<Particle*> counted;
  std::vector<Vec3f> positions, velocities;
  for (Particle& particle : liquid) {
    if (!has_moved && particle.holder != kNoContainer) continue;
    counted.push_back(&particle);
    positions.push_back(particle.position);
    velocities.push_back(particle.velocity);
  }
  const std::vector<int> holders = stage_.holders(positions, velocities);
  for (std::size_t i = 0; i < counted.size(); ++i) {
    Particle& particle = *counted[i];
    // What the masks have put in the air stays the air's until it lands.
    const bool is_unlanded = particle.is_provisional != 0 && particle.home == kNoContainer;
    particle.holder = static_cast<std::int8_t>(is_unlanded ? kNoContainer : holders[i]);
    if (particle.holder != kNoContainer && particle.is_provisional == 0)
      particle.home = particle.holder;
  }
}

std::array<float, kMostHolders> Accounts::volumes_of(const Particles& liquid) const {
  std::array<std::size_t, kMostHolders> counts{};
  for (const Particle& each : liquid) ++counts[each.holder == kNoContainer ? air() : each.holder];
  std::array<float, kMostHolders> volumes{};
  std::ranges::transform(counts, volumes.begin(), volume_of);
  return volumes;
}

void Accounts::close(const Particles& liquid) {
  const std::array<float, kMostHolders> volumes = volumes_of(liquid);
  for (int holder = 0; holder <= air(); ++holder) books_[holder].balance = volumes[holder];
}

void Accounts::give_back(const Particles& lost) {
  for (const Particle& particle : lost) {
    if (particle.home != kNoContainer) books_[particle.home].balance -= kParticleVolume;
  }
}

void Accounts::drop_covered(std::vector<PoolReading>& pools, bool is_still) {
  for (int c = 0; c < air(); ++c) {
    Book& book = books_[c];
    book.hid_landing = std::exchange(book.hides_landing, 0);
    const bool is_hit =
        !book.cover.is_on() && std::abs(book.carried_flow) > kHeavyFall * book.capacity;
    if (is_still || is_hit || stage_.has_moved(c) || book.is_spilling != 0) {
      book.cover = {};
      continue;
    }
    const auto is_own = [&](const PoolReading& reading) { return reading.container == c; };
    std::vector<PoolReading> own;
    std::ranges::copy_if(pools, std::back_inserter(own), is_own);
    book.cover.update(own, amounts_.holders[c].flow, book.surface.is_nearly_level(),
                      stage_.time_step());
    book.hides_landing =
        book.cover.is_on() ||
                std::ranges::any_of(own, [](const auto& each) { return each.pool.is_side_alone; })
            ? 1
            : 0;
    if (book.cover.is_on()) std::erase_if(pools, is_own);
  }
}

bool Accounts::is_any_covered() const {
  return std::ranges::any_of(books_, [](const Book& book) { return book.cover.is_on(); });
}

Reading Accounts::read(int container, float held, const std::vector<PoolReading>& pools,
                       const Leftover& leftover, Occasion occasion) {
  Book& book = books_[container];
  if (book.cover.is_on()) {
    return {
        .low = book.cover.least(), .high = book.capacity, .noise = kParticleVolume, .is_hidden = 1};
  }
  std::vector<PoolReading> own;
  Shapeless rest{held};
  book.doubts = 0;
  for (const PoolReading& reading : pools) {
    if (reading.container != container) continue;
    own.push_back(reading);
    rest.volume = std::max(rest.volume - reading.held(), 0.0F);
    book.capacity = std::max(book.capacity, reading.gauge->capacity());
    book.doubts |= doubts_of_size(reading, book.capacity);
  }
  const bool is_heap = rest.volume > held / 2;
  const bool is_stirred =
      std::ranges::any_of(own, [](const auto& each) { return each.mean_speed > kRestingSpeed; });
  book.may_overflow = is_heap || (book.has_moved != 0 && is_stirred) ? 1 : 0;
  if (is_heap) {
    rest.outline_gap = leftover.outline_gap;
    rest.bare_volume = leftover.bare_volume;
  }
  Reading reading = book.surface.read(own, rest, errors_, occasion);
  if (book.surface.has_false_edge()) book.doubts |= doubt::kCovered;
  // A jug holds more than a level pool would, by all that is on its way to the lip.
  const auto spills = [](const PoolReading& each) {
    return each.shape().parent == kNoBasin && each.pool.level > each.gauge->rim_of(each.shape());
  };
  if (!own.empty())
    book.is_spilling = book.has_moved != 0 && air() > 1 && std::ranges::any_of(own, spills) ? 1 : 0;
  book.is_jug |= book.is_spilling;
  if (book.is_spilling != 0 && book.began_spilling != 0 && !occasion.is_first) {
    reading.high = kMostInJug * std::max(reading.high, held);
    reading.is_hidden = 1;
  }
  return reading;
}

const Amounts& Accounts::update(const Particles& liquid, const std::vector<PoolReading>& pools,
                                const std::vector<bool>& is_due, Taps& taps,
                                const Leftover& leftover, const ThickEvidence& thick,
                                Continuity continuity, bool is_placed) {
  const std::array<float, kMostHolders> held = volumes_of(liquid);
  const bool follows = continuity == Continuity::kNext;
  is_first_ = !follows;
  Evidence evidence{stage_.time_step(), continuity, {}, thick.thickness};
  evidence.sight = is_forecast_ ? Sight::kForecast : sight_of(stage_);
  for (int holder = 0; holder <= air(); ++holder) {
    HolderEvidence& own = evidence.holders[holder];
    Book& book = books_[holder];
    if (continuity == Continuity::kFirst) book = {};
    if (holder != air() && (stage_.has_moved(holder) || holder == taps.jug()))
      book.has_moved = book.may_overflow = 1;
    if (holder == taps.jug()) book.is_jug = 1;
    if (holder == taps.jug() && continuity == Continuity::kFirst) book.began_spilling = 1;
    book.surface.let_waves_fade(evidence.seconds);
    own.carried = follows ? held[holder] - book.balance : 0;
    own.is_read = holder == air() || is_due[holder] ? 1 : 0;
    if (own.is_read != 0) {
      own.reading = holder == air() ? read_air(held[holder])
                                    : read(holder, held[holder], pools, leftover,
                                           {!follows, is_placed, !taps.all().empty()});
    }
    own.has_level = std::ranges::any_of(pools, [&](const PoolReading& each) {
      return each.container == holder && !each.is_shallow();
    });
    if (holder == thick.holder) {
      own.is_heaped = 1;
      own.reading = read_heap(held[holder], thick.swelling, thick.swelling_error);
    }
    own.scale = book.capacity > 0
                    ? book.capacity
                    : std::max({own.reading.low, amounts_.total.volume, kLargestDent});
  }
  const std::vector<int> landings = landings_of(taps);
  add_taps(taps, landings, evidence);
  add_jug(evidence);
  const Amounts before = std::exchange(amounts_, estimator_.update(evidence));
  is_foreseen_ = !foreseen_.empty();
  if (is_foreseen_) {
    amounts_ = foreseen_.back();
    foreseen_.pop_back();
  }
  feed_from(taps, landings);

  // What a tap leaves in the air when it stops is no new flow, nor is its loss in the next frame,
  // nor what a liquid gains or loses when it is cut anew as thick.
  const bool is_stopping = !taps.released().empty();
  const bool has_stopped = std::exchange(books_[air()].took_stream, is_stopping ? 1 : 0) != 0;
  const bool is_cut_anew = is_placed || thick.thickness.phase == Thickness::kBegins;
  if (follows && !is_cut_anew && !is_stopping && !has_stopped)
    average_carried_flows(evidence, before);
  return amounts_;
}

void Accounts::average_carried_flows(const Evidence& evidence, const Amounts& before) {
  if (std::ranges::any_of(evidence.holders, &HolderEvidence::tap_switched)) return;
  // Between containers, the estimator's corrections are flows that the particles missed.
  const auto containers = std::span(evidence.holders).first(air());
  const bool is_pouring =
      std::ranges::count_if(containers, [](const auto& own) { return own.carried != 0; }) > 1;
  const float weight = std::min(evidence.seconds / kCarryingSeconds, 1.0F);
  for (int holder = 0; holder <= air(); ++holder) {
    const Amount& now = amounts_.holders[holder];
    const float flow =
        is_pouring ? (now.volume - before.holders[holder].volume) / evidence.seconds - now.flow
                   : evidence.holders[holder].carried / evidence.seconds;
    books_[holder].carried_flow = std::lerp(books_[holder].carried_flow, flow, weight);
  }
}

bool Accounts::is_jug_spilling() const {
  return std::ranges::any_of(books_, &Book::is_spilling) ||
         std::ranges::any_of(books_, &Book::began_spilling);
}

bool Accounts::is_mover_filling() const {
  for (int c = 0; c < air(); ++c) {
    // The first of a fill is too shallow to tell a flow.
    const Amount& amount = amounts_.holders[c];
    const bool is_nearly_empty = amount.volume < kNearlyEmpty * books_[c].capacity;
    if (stage_.has_moved(c) && books_[c].is_jug == 0 && (amount.flow > 0 || is_nearly_empty))
      return true;
  }
  return false;
}

bool Accounts::are_level() const {
  return std::ranges::all_of(books_, [](const Book& book) { return book.surface.is_level(); });
}

void Accounts::learn_from(const Accounts& ahead) {
  foreseen_ = ahead.estimator_.hindsight();
  std::ranges::reverse(foreseen_);
}

void Accounts::begin_forecast() {
  is_forecast_ = true;
  foreseen_.clear();
}

void Accounts::exchange(StateArchive& archive) {
  estimator_.exchange(archive);
  archive.exchange(books_);
  archive.exchange(amounts_);
  archive.exchange(foreseen_);
  archive.exchange(unexplained_);
}

}  // namespace meniscus::inline tracking
