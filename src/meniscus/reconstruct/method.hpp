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

/// A frame's result on the host, with lengths in h.
struct Estimate {
  std::vector<Vec3f> position;
  std::vector<Vec3f> velocity;
  std::vector<std::int64_t> id;
  double volume = 0;
  std::optional<double> flow;  ///< Without it, the volume's change since the last frame is used.
  std::optional<std::pair<double, double>> volume_range;
  std::optional<double> unexplained;  ///< As Liquid::unexplained.
};

class Method {
 public:
  virtual ~Method() = default;
  /// Moves the liquid on to the frame that the stage holds. May throw SolverError.
  virtual Estimate step() = 0;
  /// Saves or restores all that the next step depends on.
  virtual void exchange(StateArchive& archive) = 0;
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
