#include "meniscus/reconstruct/meniscus/estimator/volume_model.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace meniscus::inline tracking {
namespace {

// Chances in one frame. A camera is set to a rate that suits what it films, so flows are judged by
// what they bring in a frame, in a time-lapse as in slow motion.
constexpr float kChangeChance = 0.02F;    // that a flow changes, and again that it stops
constexpr float kUnsettledChance = 0.3F;  // the same after a start, or between stills
constexpr float kJumpChance = 0.0005F;    // that the volume was wrong, or changes all at once
constexpr double kOutlierChance = 0.01;   // that a reading has nothing to do with the volume
// From a trickle to a dump: the share of a container that a new flow may fill in a frame.
struct FlowSize {
  float share, chance;
};
constexpr float kGush = 0.06F;
constexpr FlowSize kFlowSizes[] = {{0.0015F, 0.3F}, {0.01F, 0.3F}, {kGush, 0.3F}, {0.3F, 0.1F}};

constexpr double kLastDropsSeconds = 0.05;  // in which a jug's lip runs dry
constexpr double kPourSeconds = 1;          // in which a jug may be emptied
constexpr double kFlowWander = 0.3;         // the share by which a steady flow drifts in a second
constexpr double kWaveSeconds = 0.3;        // for which a wave, or a solver's error, lasts
constexpr float kSplashWaves = 5;           // a splash biases a level as much as so many waves
constexpr float kFromJugChance = 0.9F;      // that a new flow comes from a jug, if one is spilling
constexpr double kCarryingError = 0.3;  // of what the particles carry from one holder to another
// Shares of a stream's fitted flow. Its speed is only inferred from how it narrows.
constexpr double kTapError = 0.2, kTapNoise = 0.1;
constexpr float kPreciseShare = 0.03F;  // of a container's capacity
constexpr double kMisjudged = 5;        // times its flow
constexpr double kTapSeconds = 2;       // for which that error lasts

// Of its logarithm, from one measurement to the next. A thread keeps its liquid stirred alike.
constexpr double kViscosityWander = 0.1, kPouredWander = 0.02;
constexpr double kChangedViscosity = 3;  // standard deviations

constexpr double kUnknownScales = 10;                   // so wide that one reading decides
constexpr int kSharedErrors = 4, kErrorsPerVessel = 4;  // the fields of a Sensitivity

double square(double value) { return value * value; }

// −1 if there is none.
int jug_of(const Evidence& evidence) {
  const auto jug = std::ranges::find(evidence.holders, 1, &HolderEvidence::is_jug);
  return jug == evidence.holders.end() ? -1 : static_cast<int>(jug - evidence.holders.begin());
}

// A Gauss–Markov process of unit variance, which has run for `durations` of its time.
void fade(Gaussian& belief, int state, double durations) {
  const double kept = std::exp(-durations);
  belief.replace(state, {{state, kept}});
  belief.add_noise({{state, 1}}, 1 - kept * kept);
}

// Takes in that `terms` lie between a reading's bounds. An outlier could be anywhere in `span`.
void take_in(Gaussian& belief, const Combination& terms, const Reading& reading,
             const std::vector<double>& sensitivities, double span, Verdict& verdict) {
  const double expected = belief.mean(terms);
  const double nearest = std::clamp<double>(expected, reading.low, reading.high);
  double variance = belief.variance(terms) + square(reading.noise);
  for (int k = 0; k < std::ssize(sensitivities); ++k) {
    variance += square(sensitivities[k] - belief.sensitivity(terms, k));
  }
  const double blur =
      reading.is_hidden != 0 ? reading.noise : std::sqrt(2 * std::numbers::pi * variance);
  const double width = reading.high - reading.low + blur;
  const double if_right = std::exp(-square(nearest - expected) / (2 * variance)) / width;
  const double if_outlier = kOutlierChance / std::max(span, width);
  verdict.log_likelihood += std::log(if_right + if_outlier);
  if (if_right < if_outlier) {
    verdict.has_outlier = true;
  } else if (reading.low == reading.high || (nearest != expected && reading.is_hidden == 0)) {
    belief.measure(terms, nearest, square(reading.noise), sensitivities);
  } else if (nearest != expected) {
    // A hidden level's bound moves the mean as a value would, but leaves the variance nearly as it
    // is: it is taken in as a much vaguer reading from much further off.
    constexpr double kVaguer = 100;
    const double usual = belief.variance(terms) + square(reading.noise);
    std::vector<double> further = sensitivities;
    for (int k = 0; k < std::ssize(further); ++k) further[k] = belief.sensitivity(terms, k);
    belief.measure(terms, std::lerp(expected, nearest, kVaguer),
                   kVaguer * usual - belief.variance(terms), further);
  }
}

}  // namespace

Combination VolumeModel::total_volume() const {
  Combination terms;
  for (int holder = 0; holder < holders(); ++holder) terms.emplace_back(state(holder, kVolume), 1);
  return terms;
}

Gaussian VolumeModel::nothing_known() const {
  return {viscosity_state() + 1, kSharedErrors + containers_ * kErrorsPerVessel};
}

// Liquid comes and goes by itself only where a reading would show it.
std::vector<Event> VolumeModel::possible_events(const Evidence& evidence, bool unsettled) const {
  std::vector<Event> events;
  if (evidence.continuity == Continuity::kFirst || evidence.sight == Sight::kForecast)
    return events;
  const bool is_still = evidence.continuity == Continuity::kStill;
  const float chance =
      (unsettled || is_still ? kUnsettledChance : kChangeChance) / static_cast<float>(holders());
  for (int holder = 0; holder < holders(); ++holder) {
    const HolderEvidence& own = evidence.holders[holder];
    // Among waves, a reading that is far off is a splash.
    const bool is_precise = own.reading.lasting < kPreciseShare * own.scale;
    if (own.is_read != 0 && !is_still && is_precise) {
      events.push_back({Event::kVolumeJumps, holder, own.scale, kJumpChance});
    }
    if (holder == air()) continue;
    if (own.reading.lasting > own.reading.noise)
      events.push_back({Event::kSplash, holder, kSplashWaves, kChangeChance});
    if (own.tap_shows == 0 && own.is_jug == 0)
      events.push_back({Event::kFlowStops, holder, 0, chance});
    if (own.is_read == 0 || own.reading.is_hidden != 0) continue;
    // A heap's readings change as its hidden side comes into view, so only a stream can feed it.
    if (own.is_heaped != 0 && (own.tap_flow > 0 || own.tap_shows == 0) && jug_of(evidence) < 0)
      continue;
    const int jug = jug_of(evidence);
    const float from_jug = jug >= 0 && jug != holder ? kFromJugChance : 0;
    for (const FlowSize flow : kFlowSizes) {
      if (flow.share > kGush && !is_precise) continue;
      const float size = flow.share * own.scale, likely = chance * flow.chance;
      events.push_back({Event::kFlowChanges, holder, size, likely * (1 - from_jug)});
      if (from_jug > 0)
        events.push_back({Event::kFlowChanges, holder, size, likely * from_jug, jug});
    }
    if (is_still) events.push_back({Event::kFlowChanges, holder, own.scale, chance / 2});
  }
  return events;
}

Verdict VolumeModel::step(Gaussian& belief, const Evidence& evidence, const Event& event) const {
  if (evidence.sight != Sight::kSeen) fade_pour(belief, evidence);
  for (int holder = 0; holder < holders(); ++holder) {
    const bool stops_too = event.kind == Event::kFlowStops && evidence.holders[holder].is_jug != 0;
    predict(belief, evidence, holder, event.holder == holder || stops_too ? event : Event{});
  }
  if (event.kind == Event::kFlowChanges) change_flow(belief, event, evidence.seconds);
  const Thickness& thickness = evidence.thickness;
  if (thickness.phase == Thickness::kBegins) {
    belief.replace(viscosity_state(), {}, thickness.log_viscosity);
    belief.add_noise(log_viscosity(), square(thickness.doubt));
  }
  add_carrying_noise(belief, evidence);
  Verdict verdict;
  for (int holder = 0; holder < holders(); ++holder) {
    const HolderEvidence& own = evidence.holders[holder];
    if (own.is_read == 0) continue;
    const Combination terms{{state(holder, kVolume), 1},
                            {state(holder, kWaveBias), own.reading.lasting}};
    const std::vector<double> by_error = sensitivities(holder, own.reading.sensitivity);
    take_in(belief, terms, own.reading, by_error, own.scale, verdict);
    // A still that does not follow from the last one is believed.
    if (evidence.continuity == Continuity::kStill && std::exchange(verdict.has_outlier, false)) {
      belief.replace(state(holder, kFlow), {});
      belief.add_noise(volume(holder), square(kUnknownScales * own.scale));
      belief.measure(terms, own.reading.low, square(own.reading.noise), by_error);
    }
  }
  // After the levels, so that a stream which contradicts them is the outlier.
  for (int holder = 0; holder < containers_; ++holder) {
    const HolderEvidence& own = evidence.holders[holder];
    if (const float flow = own.tap_flow; flow > 0 && evidence.sight == Sight::kSeen) {
      Verdict of_tap;
      const float value = flow - own.tap_flow_by_viscosity * thickness.log_viscosity;
      take_in(belief,
              {{state(holder, kFlow), 1},
               {state(holder, kTapBias), kTapError * flow},
               {viscosity_state(), -own.tap_flow_by_viscosity}},
              {value, value, static_cast<float>(kTapNoise) * flow}, sensitivities(holder, {}), flow,
              of_tap);
      verdict.log_likelihood += of_tap.log_likelihood;
    }
  }
  if (thickness.spreading.noise > 0) take_in_spreading(belief, thickness.spreading);
  // A pour that is under way at the start goes on at an unknown rate.
  const int jug = evidence.continuity == Continuity::kFirst ? jug_of(evidence) : -1;
  for (int c = 0; jug >= 0 && c < containers_; ++c) {
    const double size = evidence.holders[jug].reading.noise * evidence.seconds / kPourSeconds;
    if (c != jug)
      change_flow(belief, {Event::kFlowChanges, c, static_cast<float>(size), 0, jug},
                  evidence.seconds);
  }
  return verdict;
}

void VolumeModel::take_in_spreading(Gaussian& belief, const Spreading& spreading) const {
  const Combination terms{{state(spreading.holder, kVolume), spreading.slope},
                          {viscosity_state(), -1}};
  const double value =
      spreading.log_ratio + spreading.slope * spreading.volume - spreading.log_viscosity;
  // A sauce stiffens as it slows, and a heap that something held back is not thick at all.
  const double surprise = square(value - belief.mean(terms));
  const bool has_changed =
      surprise > square(kChangedViscosity) * (belief.variance(terms) + square(spreading.noise));
  const bool is_poured = belief.mean(flow(spreading.holder)) > 0;
  const double change = is_poured     ? square(kPouredWander)
                        : has_changed ? surprise
                                      : square(kViscosityWander);
  if (belief.variance(log_viscosity()) > 0) belief.add_noise(log_viscosity(), change);
  belief.measure(terms, value, square(spreading.noise), sensitivities(spreading.holder, {}));
}

void VolumeModel::predict(Gaussian& belief, const Evidence& evidence, int holder,
                          const Event& event) const {
  const HolderEvidence& own = evidence.holders[holder];
  const int volume = state(holder, kVolume), flow = state(holder, kFlow);
  const bool is_first = evidence.continuity == Continuity::kFirst;
  // What was found of a thick liquid while it was taken for runny is wrong.
  const bool thickens = evidence.thickness.phase == Thickness::kBegins && own.is_heaped != 0;
  const double dt = evidence.seconds, elapsed = is_first || thickens ? HUGE_VAL : dt;
  fade(belief, state(holder, kWaveBias), elapsed / kWaveSeconds);
  fade(belief, state(holder, kTapBias), elapsed / kTapSeconds);

  if (thickens)
    belief.add_noise({{volume, 1}},
                     square(std::max(own.reading.high, own.tap_flow * evidence.seconds)));
  if (is_first || own.tap_switched != 0 || thickens) {
    // The particles have counted what landed in this frame.
    belief.replace(volume, {{volume, is_first ? 0 : 1}}, own.carried);
    belief.replace(flow, {}, own.tap_flow);
    belief.add_noise({{flow, 1}}, square(own.tap_flow));
  } else if (event.kind == Event::kFlowStops) {
    belief.add_noise({{volume, 1}}, square(belief.mean({{flow, dt}})) / 12);
    belief.replace(volume, {{volume, 1}, {flow, dt / 2}}, own.carried);
    belief.replace(flow, {});
  } else {
    belief.add_noise({{flow, 1}},
                     square(kFlowWander * belief.mean({{flow, 1}})) * std::min(dt, 1.0));
    belief.replace(volume, {{volume, 1}, {flow, dt}}, own.carried);
  }
  // A stream cannot have told a change that is several times its flow.
  if (event.kind == Event::kFlowChanges && own.tap_flow > 0 &&
      event.size > kMisjudged * own.tap_flow * dt) {
    belief.add_noise({{state(holder, kTapBias), 1}},
                     square(event.size / (kTapError * own.tap_flow * dt)));
  }
  if (event.kind == Event::kSplash)
    belief.add_noise({{state(holder, kWaveBias), 1}}, square(event.size));
  if (event.kind == Event::kVolumeJumps) belief.add_noise({{volume, 1}}, square(event.size));
  if (is_first && own.is_read != 0) {
    belief.add_noise({{volume, 1}},
                     square(kUnknownScales * std::max(own.scale, own.reading.noise)));
  }
}

// An event happens at any time within the frame: a share with a mean of ½ and a variance of 1/12.
void VolumeModel::change_flow(Gaussian& belief, const Event& event, double seconds) const {
  Combination with_flow, by_timing;
  for (const auto& [holder, sign] : {std::pair{event.holder, 1.0}, std::pair{event.source, -1.0}}) {
    if (holder < 0) continue;
    with_flow.insert(with_flow.end(),
                     {{state(holder, kVolume), sign / 2}, {state(holder, kFlow), sign / seconds}});
    by_timing.emplace_back(state(holder, kVolume), sign);
  }
  belief.add_noise(with_flow, square(event.size));
  belief.add_noise(by_timing, square(event.size) / 12);
}

// A flow from a jug is what its particles pour too little or too much. Without masks that is soon
// out of date, and sooner once they pour no more.
void VolumeModel::fade_pour(Gaussian& belief, const Evidence& evidence) const {
  const int jug = jug_of(evidence);
  if (jug < 0 || belief.variance(flow(jug)) == 0) return;
  const double lasts = evidence.holders[jug].carried < 0 ? kWaveSeconds : kLastDropsSeconds;
  const double kept = std::exp(-evidence.seconds / lasts);
  Combination flows;
  for (int c = 0; c < containers_; ++c) {
    flows.emplace_back(state(c, kFlow), belief.mean(flow(c)));
    belief.replace(state(c, kFlow), {{state(c, kFlow), kept}});
  }
  belief.add_noise(flows, 1 - kept * kept);
}

// What a container gains wrongly, the air loses, and only what appears or vanishes changes the sum.
void VolumeModel::add_carrying_noise(Gaussian& belief, const Evidence& evidence) const {
  if (evidence.continuity != Continuity::kNext) return;
  // An error that lasts for n frames adds up as 2n independent ones would.
  const double variance =
      square(kCarryingError) * std::max(2 * kWaveSeconds / evidence.seconds, 1.0);
  double appeared = evidence.holders[air()].carried;
  for (int container = 0; container < containers_; ++container) {
    const double carried = evidence.holders[container].carried;
    belief.add_noise({{state(container, kVolume), carried}, {state(air(), kVolume), -carried}},
                     variance);
    appeared += carried;
  }
  belief.add_noise({{state(air(), kVolume), appeared}}, variance);
}

std::vector<double> VolumeModel::sensitivities(int holder, const Sensitivity& of) const {
  std::vector<double> row{of.outline, of.meniscus, of.focal_length, of.shape};
  for (int container = 0; container < containers_; ++container) {
    const Sensitivity own = container == holder ? of : Sensitivity{};
    const Vec3f position = own.vessel_position;
    row.insert(row.end(), {position.x, position.y, position.z, own.vessel_size});
  }
  return row;
}

}  // namespace meniscus::inline tracking
