#pragma once

#include "meniscus/reconstruct/paper/fluid/newton_density.hpp"
#include "meniscus/reconstruct/paper/fluid/schenck_fox.hpp"
#include "meniscus/reconstruct/paper/render/pulsar.hpp"
#include "meniscus/reconstruct/paper/rounds.hpp"
#include "meniscus/reconstruct/settings.hpp"

namespace meniscus::paper {

enum class Incompressibility { none, newton, schenck_fox };
enum class Renderer { pulsar, dss };
/// How the particle to duplicate or remove is chosen.
enum class Selection { density, uniform };

/// What tells the compared methods apart.
struct Parts {
  bool prediction = true;
  bool collision = true;
  Incompressibility incompressibility = Incompressibility::newton;
  Renderer renderer = Renderer::pulsar;
  Selection selection = Selection::density;
  bool source = false;
  bool warm = false;  ///< A frame gets more rounds for as long as it needs them.
};

/// Lengths are in h. docs/paper.md says which values are the paper's, and how the rest were chosen.
struct Options {
  Parts parts;

  int outer_iterations = 30;      ///< n_o; with `warm`, the fewest rounds
  int joint_iterations = 2;       ///< n_j
  int constraint_iterations = 5;  ///< n_c
  int image_iterations = 5;       ///< n_i
  int max_particles = 10'000;

  float max_travel = 2.5F;  ///< How far the prediction may move a particle.
  float damping = 0.2F;     ///< λ_d
  float viscosity = 0.75F;  ///< λ_v
  float wall_margin = 0.4F;

  NewtonOptions newton;
  SchenckFoxOptions schenck_fox;
  float max_density_move = 0.2F;

  PulsarOptions splats;
  float working_radius = 2.5F;  ///< A splat's radius in drawn pixels; 0 draws at full resolution.
  float image_step = 0.06F;     ///< α
  float max_image_move = 0.2F;
  float gradient_threshold = 2;  ///< γₛ
  float iou_threshold = 0.9F;    ///< γ_I

  float source_reaction = 0.1F;  ///< α_f
  float source_decay = 0.05F;    ///< λ_f

  WarmOptions warm;

  /// Reads the options of the parts that are in use.
  void read(Settings& settings);
};

}  // namespace meniscus::paper
