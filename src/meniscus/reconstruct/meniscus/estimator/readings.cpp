#include "meniscus/reconstruct/meniscus/estimator/readings.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>

namespace meniscus::inline tracking {
namespace {

constexpr double kNineInTen = 1.645;  // standard deviations to each side

// Standard deviations, as shares of the volume of liquid that has no level.
constexpr float kOneSideShape = 0.2F, kTwoSidesShape = 0.08F;  // its depth, which stays unseen
constexpr float kHullNoise = 0.04F;     // from one frame's visual hull to the next
constexpr float kOutlineError = 0.1F;   // while only its outlines tell its volume
constexpr float kInFlightError = 0.3F;  // it may be a sheet or a spray
constexpr float kUnseenShare = 0.05F;   // of the room under a level that has never shown

constexpr float kTwoSides = 0.7F;       // the cosine of 45°, between two cameras' axes
constexpr float kDrawingError = 0.08F;  // in h: how far their packing puts a drawn outline off
constexpr float kFreeSurface = 2;  // a heap's area that can grow, over its volume to the power 2/3

// Waves. Roughness is the spread of a contact line's heights, in h.
constexpr float kWaveError = 0.5F;        // a level's standard deviation, over its roughness
constexpr float kWorstWaves = 0.2F;       // the most that this makes of a volume
constexpr float kErrorBySpeed = 0.01F;    // in s: liquid that moves is not level, edge or no edge
constexpr float kCalmingSeconds = 0.5F;   // waves outlast a frame whose contact line is level
constexpr float kLevelRoughness = 0.15F;  // less is no wave
constexpr float kLongestWave = 2;         // a rougher line is a splash, which does not last
constexpr float kFrozenSeconds = 0.25F;   // no wave keeps its height for so long

// A level's noise from frame to frame.
constexpr float kFirstJitter = 0.03F;  // in h: a fifth of a working pixel
constexpr float kLeastJitter = 0.1F;   // in the mask's pixels, whose rows a level steps through
constexpr float kJitterStep = 1.1F;    // the factor by which a frame can change it
constexpr float kBoundNoise = 0.2F;    // in h: the pixels along a rim that hides a level are unsure

// In h. Glass bends the sides of a pool's picture far more, and that is no rounded edge.
constexpr float kLargestEdge = 1.2F;

bool sees_two_sides(const Stage& stage) {
  const auto axis = [&](int c) { return stage.camera(c).cam_from_world.rotate_back({0, 0, 1}); };
  for (int c = 1; c < stage.camera_count(); ++c) {
    if (std::abs(dot(axis(c), axis(0))) < kTwoSides) return true;
  }
  return false;
}

float deviation(double tolerance) { return static_cast<float>(tolerance / kNineInTen); }

// Liquid that does not quite wet a gentle shore stands above its edge. A shore is gentle by the
// cotangent of its slope: not at all at 73°, and fully at 59°.
constexpr float kHighestBulge = 0.2F;  // in h
constexpr float kSteepShore = 0.3F, kGentleShore = 0.6F;

// A level pool has a level contact line, so a bulge is granted only as far as that line is rough.
float bulge_of(const PoolReading& reading, float waves) {
  const BasinShape& shape = reading.shape();
  const float level = reading.pool.level, area = greater(shape.area_at(level - 0.5F), 1.0F);
  const float widening = shape.area_at(level) - shape.area_at(level - 1);
  const float cotangent = widening / std::sqrt(4 * std::numbers::pi_v<float> * area);
  const float gentle =
      clamped((cotangent - kSteepShore) / (kGentleShore - kSteepShore), 0.0F, 1.0F);
  return gentle * std::min(2 * waves, kHighestBulge);
}

// The height of one of the mask's pixels, and of a step between the levels that are tried.
float pixel_of(const PoolReading& reading) { return reading.pixel_height() + kLevelStep; }

// A stream in front of the wall looks like a crest.
float roughness_of(const PoolReading& reading, bool has_tap) {
  const float pixel = pixel_of(reading);
  return std::max({reading.pool.roughness, has_tap ? 0 : reading.pool.crest, pixel}) - pixel;
}

// A heap's outlines tell whether its particles are too few or too many. Spray is only counted.
Reading read_shapeless(const Shapeless& rest, bool is_heap, const SetupErrors& errors,
                       Occasion occasion) {
  const float surface =
      is_heap && !occasion.is_placed ? kFreeSurface * std::pow(rest.volume, 2.0F / 3) : 0;
  const float middle = rest.volume + rest.bare_volume + surface * rest.outline_gap;
  const float lasting = occasion.is_placed ? 0 : occasion.has_tap ? kInFlightError : kOutlineError;
  return {middle - surface * kDrawingError,
          middle + surface * kDrawingError,
          (is_heap ? kHullNoise : kInFlightError) * rest.volume,
          lasting * rest.volume,
          {.shape = errors.shape * rest.volume}};
}

// Among several basins, an error of the level cannot put a pool into one that is dry.
float area_of(const PoolReading& reading, bool is_alone) {
  const float area = reading.shape().area_at(reading.pool.level);
  const float volume = std::max(reading.pool.volume, reading.held());
  return is_alone ? area : std::min(area, volume / kLevelRoughness);
}

void add_sensitivity(const PoolReading& reading, float area, const SetupErrors& errors,
                     Sensitivity& sum) {
  const RaySlopes slopes = reading.slopes();
  const float by_ray = area / std::max(slopes.rays, 1.0F);
  sum.outline += errors.outline_px * by_ray * slopes.by_pixel;
  sum.meniscus += errors.meniscus * area;
  sum.focal_length += errors.focal_length * by_ray * slopes.by_focal;
  sum.vessel_position += slopes.by_shift * (errors.vessel_position * by_ray);
  sum.vessel_size += errors.vessel_size * (by_ray * slopes.by_size - 3 * reading.pool.volume);
}

}  // namespace

SetupErrors::SetupErrors(const Stage& stage)
    : outline_px(deviation(stage.tolerances().outline_px)),
      meniscus(deviation(stage.tolerances().meniscus / stage.interaction_radius())),
      vessel_position(deviation(stage.tolerances().vessel_position / stage.interaction_radius())),
      vessel_size(deviation(stage.tolerances().vessel_size)),
      focal_length(deviation(stage.tolerances().focal_length)),
      shape(sees_two_sides(stage) ? kTwoSidesShape : kOneSideShape) {}

bool SurfaceReader::has_false_edge() const { return seconds_frozen_ > kFrozenSeconds; }

void SurfaceReader::let_waves_fade(float seconds) {
  frame_seconds_ = seconds;
  waves_ *= std::exp(-seconds / kCalmingSeconds);
}

bool SurfaceReader::is_level() const { return waves_ < kLevelRoughness; }

bool SurfaceReader::is_nearly_level() const { return has_shown() && waves_ < 3 * kLevelRoughness; }

void SurfaceReader::learn_level(const PoolReading& reading) {
  const Pool& pool = reading.pool;
  const RaySlopes slopes = reading.slopes();
  const float pixel = pixel_of(reading);

  // Steps towards the median of the second differences, which for white noise is 1.65 of its
  // standard deviations.
  if (jitter_ == 0) jitter_ = kFirstJitter;
  if (levels_in_a_row_++ >= 2) {
    const bool is_larger =
        std::abs(pool.level - 2 * last_level_ + earlier_level_) > 1.65F * jitter_;
    jitter_ *= is_larger ? kJitterStep : 1 / kJitterStep;
  }
  jitter_ = std::max(jitter_, kLeastJitter * pixel);
  earlier_level_ = std::exchange(last_level_, pool.level);

  // Liquid that does not wet its wall curves down to it, and steep rays see more of that curve.
  if (slopes.steep_rays == 0 || !is_level()) return;
  const float contrast =
      slopes.steep_by_rounding / slopes.steep_rays - slopes.by_rounding / slopes.rays;
  const float weight = contrast / (pixel * pixel + waves_ * waves_);
  edge_sum_ += weight * (pool.level - pool.steep_level - pixel);
  edge_weight_ += weight * contrast;
}

// Least squares, with a prior of 0.
float SurfaceReader::edge_radius() const {
  const float radius = edge_sum_ / (edge_weight_ + 1 / (kLargestEdge * kLargestEdge));
  return radius < kLargestEdge ? std::max(radius, 0.0F) : 0;
}

void SurfaceReader::learn_waves(const std::vector<PoolReading>& pools, bool has_tap) {
  float volume = 0, roughness = 0;
  for (const PoolReading& each : pools) {
    volume += each.pool.volume;
    roughness += each.pool.volume * roughness_of(each, has_tap);
  }
  roughness /= std::max(volume, kParticleVolume);
  waves_ = std::max(waves_, std::min(roughness, kLongestWave));

  // A film clings to a shallow pool's floor, or to a solid that stands in the pool.
  const auto may_have_film = [](const auto& each) {
    return each.is_shallow() || each.displaced > 0;
  };
  const bool is_frozen = roughness > 1 && std::abs(roughness - last_roughness_) < kLevelRoughness &&
                         std::ranges::none_of(pools, may_have_film);
  seconds_frozen_ = is_frozen ? seconds_frozen_ + frame_seconds_ : 0;
  if (!is_frozen) last_roughness_ = roughness;
}

// The level stands over the edge that the masks show, and a shallow pool may leave some floor dry.
float SurfaceReader::volume_of(const PoolReading& reading, float area) const {
  const Pool& pool = reading.pool;
  const RaySlopes slopes = reading.slopes();
  const float rounding = edge_radius() * slopes.by_rounding / std::max(slopes.rays, 1.0F);
  const float rise = pool.seen ? std::max(bulge_of(reading, waves_), rounding) : 0;
  const float wetted = reading.is_shallow() ? std::min(pool.wet_share / kWhollyWet, 1.0F) : 1;
  return (pool.volume + rise * area) * wetted;
}

Reading SurfaceReader::read(const std::vector<PoolReading>& pools, const Shapeless& rest,
                            const SetupErrors& errors, Occasion occasion) {
  const PoolReading* largest = nullptr;
  float in_view = 0, hidden = 0, room = 0;
  for (const PoolReading& each : pools) {
    (each.pool.seen ? in_view : hidden) += each.pool.volume;
    if (!each.pool.seen) room += each.pool.most - each.pool.least;
    if (each.pool.seen && (!largest || each.pool.volume > largest->pool.volume)) largest = &each;
  }
  is_hidden_ = room > 0 && (largest == nullptr || hidden > in_view + rest.volume) ? 1 : 0;
  has_shown_ |= largest != nullptr ? 1 : 0;
  learn_waves(pools, occasion.has_tap);
  if (largest != nullptr && largest->pool.volume > 0) {
    learn_level(*largest);
  } else {
    levels_in_a_row_ = 0;
  }

  Reading reading = read_shapeless(rest, rest.volume > in_view + hidden, errors, occasion);
  reading.is_hidden = is_hidden_;
  float whole_area = 0, by_waves = 0;
  for (const PoolReading& each : pools) {
    const Pool& pool = each.pool;
    const float area = area_of(each, pools.size() == 1);
    const float by_roughness =
        kWaveError * area * std::max(waves_, roughness_of(each, occasion.has_tap));
    whole_area += area;
    by_waves += std::max(std::min(by_roughness, kWorstWaves * std::max(pool.volume, each.held())),
                         kErrorBySpeed * each.mean_speed * area);
    if (pool.seen || pool.least > 0) add_sensitivity(each, area, errors, reading.sensitivity);
    if (occasion.is_first && pool.is_behind_another) {
      // Every level between the bounds is as likely, and the range reaches both.
      reading.low += std::midpoint(pool.least, pool.most);
      reading.high += std::midpoint(pool.least, pool.most);
      reading.noise = std::hypot(reading.noise, deviation((pool.most - pool.least) / 2));
    } else if (pool.seen || !(is_hidden() || occasion.is_first)) {
      reading.low += volume_of(each, area);
      reading.high += volume_of(each, area);
    } else {
      // A splash wets the wall far above the level.
      reading.low += each.mean_speed < kRestingSpeed ? pool.least : 0;
      reading.high += occasion.is_first ? pool.least : pool.most;
    }
  }
  const float by_level = whole_area * (is_hidden() ? kBoundNoise : jitter_) + kParticleVolume;
  reading.noise = std::hypot(reading.noise, by_level, occasion.is_first ? kUnseenShare * room : 0);
  reading.lasting = std::hypot(reading.lasting, by_waves,
                               is_hidden() ? 0 : kInFlightError * std::min(hidden, room));
  return reading;
}

Reading read_heap(float volume, float swelling, float error) {
  const float read = volume * (1 + swelling);
  return {read,
          read,
          kHullNoise * volume + kParticleVolume,
          error * volume,
          {.shape = kTwoSidesShape * volume}};
}

Reading read_air(float volume) {
  const float error = kInFlightError * volume;
  return {volume, volume, error + kParticleVolume, 0, {.shape = error}};
}

}  // namespace meniscus::inline tracking
