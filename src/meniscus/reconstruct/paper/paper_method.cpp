#include "meniscus/reconstruct/paper/paper_method.hpp"

#include "meniscus/reconstruct/paper/seed.hpp"

namespace meniscus::paper {
namespace {

constexpr int kSeedParticles = 4;
// One search for neighbours serves a round of constraint steps, as in Position Based Fluids.
constexpr float kNeighbourSkin = 0.1F;

}  // namespace

PaperMethod::PaperMethod(Stage& stage, const Options& options, std::uint64_t seed)
    : stage_(stage),
      options_(options),
      random_{seed},
      particles_(stage.device(), options.max_particles),
      source_(options.source_reaction, options.source_decay),
      neighbours_(stage.device(), kNeighbourSkin),
      newton_(stage.device(), options.newton),
      schenck_fox_(stage.device(), options.schenck_fox),
      field_(stage.device()),
      images_(stage, options),
      wet_volume_(stage.device()) {}

Estimate PaperMethod::step() {
  const bool is_first = particles_.count() == 0;
  predict(stage_.solids_at(0));
  if (options_.parts.source) source_.emit(particles_, fresh_random());
  if (liquid_is_lost()) seed();
  if (particles_.count() == 0) return {};

  const int count_before = particles_.count();
  fit();
  if (options_.parts.warm && is_first) warm_up();
  if (options_.parts.source) source_.update(particles_, particles_.count() - count_before);

  Estimate estimate = particles_.download();
  estimate.volume = wet_volume_.measure(particles_.position(), stage_.solids());
  return estimate;
}

void PaperMethod::fit() {
  const bool can_go_on = options_.parts.warm && images_.view_count() > 0;
  Progress progress(options_.warm.patience);
  bool needs_more = false;
  for (int round = 0; round < options_.outer_iterations || needs_more; ++round) {
    for (int joint = 0; joint < options_.joint_iterations; ++joint) {
      apply_constraints();
      minimise_image_loss();
    }
    if (can_go_on) {
      const double iou = images_.overlap().iou();
      progress.note(iou);
      needs_more = iou <= options_.iou_threshold && !progress.has_stalled() &&
                   round + 1 < options_.warm.max_rounds;
    }
    adjust_particle_count();
  }
  apply_constraints();
  collide();
  update_velocities();
}

// One pass leaves the liquid wherever it first fits the masks, with the speed of its growth.
void PaperMethod::warm_up() {
  particles_.halt();
  for (int pass = 1; pass < options_.warm.first_passes; ++pass) {
    predict(stage_.solids());
    fit();
    particles_.halt();
  }
}

void PaperMethod::predict(const Solids& before) {
  particles_.start_frame(before, stage_.solids());
  if (options_.parts.prediction) {
    particles_.predict(stage_.gravity(), stage_.time_step(), options_.max_travel);
  }
  collide();
}

// Without a particle on a mask there is no gradient towards the liquid.
bool PaperMethod::liquid_is_lost() {
  if (particles_.count() == 0) return true;
  images_.load(particles_.position());
  update_normals();
  images_.draw(particles_.position());
  const Overlap overlap = images_.overlap();
  return overlap.observed > 0 && overlap.shared == 0;
}

void PaperMethod::seed() {
  const std::optional<Vec3f> place = locate_liquid(stage_);
  if (!place) return;
  if (particles_.count() == 0) source_.place(*place);
  particles_.spawn(*place, kSeedParticles, fresh_random());
  images_.load(particles_.position());
}

void PaperMethod::apply_constraints() {
  const Incompressibility kind = options_.parts.incompressibility;
  if (kind == Incompressibility::none) return collide();
  for (int iteration = 0; iteration < options_.constraint_iterations; ++iteration) {
    collide();
    if (iteration == 0) neighbours_.build(particles_.position());
    const Span<const Vec3f> move =
        kind == Incompressibility::newton
            ? newton_.step(particles_.position(), neighbours_.view())
            : schenck_fox_.step(particles_.position(), neighbours_.view());
    particles_.displace(move, 1, options_.max_density_move);
  }
}

void PaperMethod::collide() {
  if (options_.parts.collision) particles_.collide(stage_.solids(), options_.wall_margin);
}

void PaperMethod::minimise_image_loss() {
  if (images_.view_count() == 0) return;
  update_normals();
  const float step = options_.image_step / static_cast<float>(images_.view_count());
  for (int iteration = 0; iteration < options_.image_iterations; ++iteration) {
    images_.draw(particles_.position());
    particles_.displace(images_.gradient(), -step, options_.max_image_move);
  }
}

void PaperMethod::adjust_particle_count() {
  if (images_.view_count() == 0 || images_.mean_gradient() > options_.gradient_threshold) return;
  const Overlap overlap = images_.overlap();
  if (overlap.iou() > options_.iou_threshold) return;
  const int count = batch_size(overlap);
  if (overlap.drawn < overlap.observed) {
    for (const int i : choose_particles(true, count)) particles_.duplicate(i, fresh_random());
  } else if (overlap.drawn > overlap.observed && particles_.count() > kSeedParticles) {
    const int spare = particles_.count() - kSeedParticles;
    for (const int i : choose_particles(false, lesser(count, spare))) particles_.remove(i);
  }
}

int PaperMethod::batch_size(const Overlap& overlap) const {
  const double larger = greater(overlap.drawn, overlap.observed);
  if (!options_.parts.warm || larger == 0) return 1;
  const double misfit = 1 - lesser(overlap.drawn, overlap.observed) / larger;
  return greater(static_cast<int>(options_.warm.batch_share * misfit * particles_.count()), 1);
}

std::vector<int> PaperMethod::choose_particles(bool to_duplicate, int count) {
  if (options_.parts.selection == Selection::uniform) {
    return {static_cast<int>(random_.next() % static_cast<std::uint64_t>(particles_.count()))};
  }
  measure_density();
  if (count > 1) return field_.several_best(to_duplicate, count, particles_.download().position);
  return {to_duplicate ? field_.best_to_duplicate() : field_.best_to_remove()};
}

void PaperMethod::update_velocities() {
  particles_.induce_velocity(stage_.time_step(), options_.damping);
  measure_density();
  field_.apply_viscosity(options_.viscosity, particles_.velocity());
}

void PaperMethod::measure_density() {
  neighbours_.build(particles_.position());
  field_.measure(particles_.position(), neighbours_.view());
}

void PaperMethod::update_normals() {
  if (options_.parts.renderer != Renderer::dss) return;
  measure_density();
  images_.update_normals(field_);
}

void PaperMethod::exchange(StateArchive& archive) {
  archive.exchange(random_);
  particles_.exchange(archive);
  source_.exchange(archive);
}

}  // namespace meniscus::paper
