#include "meniscus/reconstruct/tracker.hpp"

#include <algorithm>
#include <mutex>
#include <utility>

#include "meniscus/core/constants.hpp"
#include "meniscus/core/version.hpp"
#include "meniscus/fluid/smoothing.hpp"
#include "meniscus/reconstruct/bowl_check.hpp"
#include "meniscus/reconstruct/hull/recipe.hpp"
#include "meniscus/reconstruct/meniscus/recipe.hpp"
#include "meniscus/reconstruct/paper/recipes.hpp"
#include "meniscus/reconstruct/plan.hpp"
#include "meniscus/reconstruct/reduced/recipes.hpp"

namespace meniscus {
namespace {

std::vector<MethodRecipe> all_recipes() {
  std::vector<MethodRecipe> recipes = paper_recipes();
  recipes.insert(recipes.begin(), meniscus_recipe());
  recipes.push_back(hull_recipe());
  recipes.push_back(first_frame_recipe());
  recipes.push_back(single_frame_recipe());
  return recipes;
}

struct Configuration {
  MethodFactory factory;
  SettingMap settings;
  std::vector<std::string> notes;
};

Configuration configure(const TrackerOptions& options) {
  std::string known;
  for (const MethodRecipe& recipe : all_recipes()) {
    if (recipe.name == options.method) {
      Settings settings(options.settings);
      MethodFactory factory = recipe.configure(settings);
      return {std::move(factory), settings.finish(recipe.name), settings.notes()};
    }
    known.append(" ").append(recipe.name);
  }
  throw InputError("there is no method '" + options.method + "'; the methods are" + known);
}

// Each method is checked once in a process.
bool is_sound_on_cuda(const std::string& method) {
  if (!cuda_status().usable) return false;
  static std::mutex mutex;
  static std::map<std::string, bool> verdicts;
  const std::scoped_lock lock(mutex);
  if (!verdicts.contains(method)) verdicts[method] = bowl_check::agrees_with_cpu(method, "cuda");
  return verdicts[method];
}

Backend choose_backend(const TrackerOptions& options) {
  const std::string& name = options.device;
  if (name == "auto") return is_sound_on_cuda(options.method) ? Backend::cuda : Backend::cpu;
  if (name == "cpu") return Backend::cpu;
  if (name == "cuda") return Backend::cuda;
  if (name == "strict") return Backend::strict;
  throw InputError("there is no device '" + name + "'; use auto, cpu or cuda");
}

// What must be the same for a saved state to make sense.
std::vector<char> identity_of(const Scene& scene, const TrackerOptions& options,
                              const SettingMap& settings) {
  std::string text = std::string(version()) + ' ' + options.method + ' ' +
                     std::to_string(scene.cameras.size()) + ' ' +
                     std::to_string(containers_of(scene).size()) + ' ' +
                     std::to_string(scene.interaction_radius);
  for (const auto& [key, value] : settings) text.append(" ").append(key).append("=").append(value);
  return {text.begin(), text.end()};
}

// `ml` is the volume of 1 h³.
void fill_in_containers(Liquid& liquid, const Estimate& estimate, Stage& stage, double ml) {
  for (const Amount& amount : estimate.containers) {
    liquid.container_ml.push_back(amount.volume * ml);
    liquid.container_low_ml.push_back(amount.low * ml);
    liquid.container_high_ml.push_back(amount.high * ml);
    liquid.container_flow_ml_per_s.push_back(amount.flow * ml);
  }
  if (std::ssize(estimate.containers) == stage.container_count()) return;
  const std::vector<int> holders = stage.holders(liquid.position, liquid.velocity);
  for (int c = 0; c < stage.container_count(); ++c) {
    const auto held = static_cast<double>(std::ranges::count(holders, c));
    liquid.container_ml.push_back(held / std::max<double>(std::ssize(holders), 1) *
                                  liquid.volume_ml);
  }
}

}  // namespace

std::vector<std::string> method_names() {
  std::vector<std::string> names;
  for (const MethodRecipe& recipe : all_recipes()) names.push_back(recipe.name);
  return names;
}

std::map<std::string, std::string> resolve_settings(const TrackerOptions& options) {
  return configure(options).settings;
}

std::vector<std::string> settings_notes(const TrackerOptions& options) {
  return configure(options).notes;
}

struct Tracker::Parts {
  std::shared_ptr<const Scene> scene;  // copies share it
  TrackerOptions options;
  std::vector<char> identity;
  std::unique_ptr<Device> device;
  std::unique_ptr<Stage> stage;
  std::unique_ptr<Method> method;
  int frames_done = 0;
  double last_volume_ml = 0;

  // For `preview`, which runs a method of its own and then sets the stage back.
  std::function<std::unique_ptr<Method>()> make_method;
  std::unique_ptr<Method> ahead;
  std::vector<std::byte> first_stage;

  Parts(std::shared_ptr<const Scene> shared_scene, const TrackerOptions& given)
      : scene(std::move(shared_scene)), options(given) {
    if (options.threads < 0) throw InputError("threads must be 0 (all cores) or more");
    const auto [factory, settings, notes] = configure(options);
    identity = identity_of(*scene, options, settings);
    device = make_device(choose_backend(options), options.threads);
    stage = std::make_unique<Stage>(*device, *scene);
    make_method = [make = factory, this] { return make(*stage, options.seed); };
    method = make_method();
  }

  void end_preview() {
    method->learn_from(*std::exchange(ahead, nullptr));
    StateArchive archive(first_stage);
    stage->exchange(archive);
  }

  void exchange(StateArchive& archive) {
    std::vector<char> saved_identity = identity;
    archive.exchange(saved_identity);
    if (saved_identity != identity) StateArchive::refuse();
    archive.exchange(frames_done);
    archive.exchange(last_volume_ml);
    stage->exchange(archive);
    method->exchange(archive);
  }
};

Tracker::Tracker(const Scene& scene, const TrackerOptions& options) {
  check_scene(scene);
  parts_ = std::make_unique<Parts>(std::make_shared<const Scene>(scene), options);
}

Tracker::Tracker(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}
Tracker::Tracker(Tracker&&) noexcept = default;
Tracker& Tracker::operator=(Tracker&&) noexcept = default;
Tracker::~Tracker() = default;

void Tracker::preview(const Frame& frame) {
  if (parts_->frames_done > 0)
    throw InputError("all frames must be previewed before any is tracked");
  check_frame(*parts_->scene, frame);
  if (!parts_->ahead) {
    std::unique_ptr<Method> ahead = parts_->make_method();
    if (!ahead->keep_history()) throw InputError("only the method 'meniscus' has hindsight");
    parts_->ahead = std::move(ahead);
    StateArchive archive;
    parts_->stage->exchange(archive);
    parts_->first_stage = std::move(archive).finish();
  }
  parts_->stage->load(frame);
  parts_->ahead->step();
}

Liquid Tracker::track(const Frame& frame) {
  check_frame(*parts_->scene, frame);
  if (parts_->ahead) parts_->end_preview();
  parts_->stage->load(frame);
  Estimate estimate = parts_->method->step();

  const double h = parts_->scene->interaction_radius;
  const double ml = h * h * h * 1e6;
  Liquid liquid{std::move(estimate.position), std::move(estimate.velocity), std::move(estimate.id),
                estimate.volume * ml};
  fill_in_containers(liquid, estimate, *parts_->stage, ml);
  liquid.doubts = estimate.doubts;
  if (estimate.volume_range) {
    liquid.volume_low_ml = estimate.volume_range->first * ml;
    liquid.volume_high_ml = estimate.volume_range->second * ml;
  }
  if (estimate.viscosity) {
    liquid.viscosity = estimate.viscosity->value * h * h;
    liquid.viscosity_low = estimate.viscosity->low * h * h;
    liquid.viscosity_high = estimate.viscosity->high * h * h;
  }
  liquid.unexplained = estimate.unexplained.value_or(liquid.unexplained);
  for (std::vector<Vec3f>* vectors : {&liquid.position, &liquid.velocity}) {
    for (Vec3f& vector : *vectors) {
      vector = vector * static_cast<float>(h);
      if (!is_finite(vector))
        throw SolverError(SolverError::Cause::diverged, "the solver produced NaN");
    }
  }
  if (estimate.flow) {
    liquid.flow_ml_per_s = *estimate.flow * ml;
  } else if (parts_->frames_done > 0) {
    liquid.flow_ml_per_s = (liquid.volume_ml - parts_->last_volume_ml) / parts_->stage->time_step();
  }
  ++parts_->frames_done;
  parts_->last_volume_ml = liquid.volume_ml;
  return liquid;
}

Tracker Tracker::copy() const {
  Tracker twin(std::make_unique<Parts>(parts_->scene, parts_->options));
  StateArchive archive(save_state());
  twin.parts_->exchange(archive);
  return twin;
}

std::vector<Liquid> Tracker::forecast(const std::vector<double>& seconds,
                                      const std::vector<std::vector<Pose>>& container_poses) const {
  if (parts_->frames_done == 0) throw InputError("a forecast needs a tracked frame to start from");
  const std::vector<std::vector<Frame>> legs =
      plan_frames(*parts_->scene, *parts_->stage, seconds, container_poses);
  Tracker twin = copy();
  if (!twin.parts_->method->begin_forecast())
    throw InputError("only the method 'meniscus', with its memory on, can forecast");
  std::vector<Liquid> liquids(legs.size());
  for (std::size_t k = 0; k < legs.size(); ++k) {
    for (const Frame& frame : legs[k]) liquids[k] = twin.track(frame);
  }
  return liquids;
}

double Tracker::rest_density() const {
  const double h = parts_->scene->interaction_radius;
  return kRestDensity * kPoly6Peak / (h * h * h);
}

std::string Tracker::device() const {
  return parts_->device->backend() == Backend::cuda ? "cuda" : "cpu";
}

std::vector<std::byte> Tracker::save_state() const {
  if (parts_->ahead)
    throw InputError("a tracker cannot be saved, restored or copied while it previews");
  StateArchive archive;
  parts_->exchange(archive);
  return std::move(archive).finish();
}

void Tracker::restore_state(const std::vector<std::byte>& state) {
  const auto restore = [&](const std::vector<std::byte>& bytes) {
    StateArchive archive(bytes);
    parts_->exchange(archive);
    std::move(archive).finish();
  };
  const std::vector<std::byte> before = save_state();
  try {
    restore(state);
  } catch (const InputError&) {
    restore(before);
    throw;
  }
}

}  // namespace meniscus
