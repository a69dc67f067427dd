#include "meniscus/reconstruct/reduced/recipes.hpp"

#include "meniscus/reconstruct/meniscus/meniscus_method.hpp"
#include "meniscus/reconstruct/meniscus/recipe.hpp"

namespace meniscus {
namespace {

class FirstFrame : public Method {
 public:
  explicit FirstFrame(std::function<std::unique_ptr<Method>()> make_ours)
      : make_ours_(std::move(make_ours)) {}

  Estimate step() override {
    if (!has_started_) {
      Estimate first = make_ours_()->step();
      has_started_ = true;
      // No range is kept, since it was for one instant. Nothing changes, so nothing flows.
      kept_ = {std::move(first.position), std::move(first.velocity), std::move(first.id),
               first.volume};
      for (const Amount& amount : first.containers) {
        kept_.containers.push_back({amount.volume, NAN, NAN, 0});
      }
    }
    return kept_;
  }

  void exchange(StateArchive& archive) override {
    archive.exchange(has_started_);
    archive.exchange(kept_.position);
    archive.exchange(kept_.velocity);
    archive.exchange(kept_.id);
    archive.exchange(kept_.volume);
    archive.exchange(kept_.containers);
  }

 private:
  std::function<std::unique_ptr<Method>()> make_ours_;
  bool has_started_ = false;
  Estimate kept_;
};

}  // namespace

MethodRecipe first_frame_recipe() {
  return {
      "first-frame", [](Settings& settings) -> MethodFactory {
        return [ours = meniscus_recipe().configure(settings)](Stage& stage, std::uint64_t seed) {
          return std::make_unique<FirstFrame>([ours, &stage, seed] { return ours(stage, seed); });
        };
      }};
}

MethodRecipe single_frame_recipe() {
  return {"single-frame", [](Settings& settings) -> MethodFactory {
            MeniscusOptions options;
            options.memory = false;
            options.read(settings);
            if (options.memory)
              throw InputError("single-frame has no memory; use the method meniscus");
            return [options](Stage& stage, std::uint64_t seed) {
              return std::make_unique<MeniscusMethod>(stage, options, seed);
            };
          }};
}

}  // namespace meniscus
