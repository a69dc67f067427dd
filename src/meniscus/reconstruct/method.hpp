#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "meniscus/reconstruct/settings.hpp"
#include "meniscus/reconstruct/stage.hpp"

namespace meniscus {

/// A volume in h³, the range that holds it nine times in ten, and its flow in h³/s.
struct Amount {
  float volume = 0, low = 0, high = 0, flow = 0;
};

/// Kinematic, in h²/s, and the range that holds it nine times in ten.
struct Viscosity {
  float value = 0, low = 0, high = 0;
};

/// A frame's result on the host, with lengths in h.
struct Estimate {
  std::vector<Vec3f> position;
  std::vector<Vec3f> velocity;
  std::vector<std::int64_t> id;
  double volume = 0;
  std::optional<double> flow;  ///< Without it, the volume's change since the last frame is used.
  std::optional<std::pair<double, double>> volume_range;
  std::optional<double> unexplained;  ///< As Liquid::unexplained.
  std::vector<Amount> containers;     ///< Without them, their particles are counted.
  std::uint32_t doubts = 0;
  std::optional<Viscosity> viscosity;
};

class Method {
 public:
  virtual ~Method() = default;
  /// Moves the liquid on to the frame that the stage holds. May throw SolverError.
  virtual Estimate step() = 0;
  /// Saves or restores all that the next step depends on.
  virtual void exchange(StateArchive& archive) = 0;

  /// For hindsight, a method that keeps its history from its first frame looks ahead, and a second
  /// one then takes the same frames with what the first has found. False if it cannot.
  virtual bool keep_history() { return false; }
  virtual void learn_from(const Method& /*ahead*/) {}
  /// From now on the frames have no masks, and taps run on. False if it cannot forecast.
  virtual bool begin_forecast() { return false; }
};

using MethodFactory = std::function<std::unique_ptr<Method>(Stage& stage, std::uint64_t seed)>;

/// A named choice of parts and options.
struct MethodRecipe {
  std::string name;
  std::function<MethodFactory(Settings& settings)> configure;
};

/// Throws SolverError if `count` is past the method's option `max_particles`.
void check_particle_count(std::int64_t count, int max_particles);

}  // namespace meniscus
