#include "meniscus/capture/networks/model.hpp"

#include <ATen/ops/from_blob.h>
#include <ATen/ops/upsample_bilinear2d.h>
#include <c10/core/InferenceMode.h>
#include <torch/csrc/jit/serialization/import.h>

#include <optional>
#include <stdexcept>

#include "meniscus/capture/networks/score_layout.hpp"

namespace meniscus::capture {
namespace {

/// LibTorch's errors without their C++ stack trace.
template <class Action>
auto plainly(const Action& action) {
  try {
    return action();
  } catch (const c10::Error& error) {
    throw std::runtime_error(error.what_without_backtrace());
  }
}

/// Scores as [1, classes, rows, columns], from a tensor or from what torchvision wraps it in.
at::Tensor scores_in(const c10::IValue& output) {
  if (output.isTuple() && !output.toTupleRef().elements().empty()) {
    return scores_in(output.toTupleRef().elements()[0]);
  }
  if (output.isList() && !output.toListRef().empty()) return scores_in(output.toListRef()[0]);
  if (output.isGenericDict()) return scores_in(output.toGenericDict().at("out"));
  at::Tensor scores = output.toTensor().to(at::kFloat);
  if (scores.dim() < 2 || scores.dim() > 4 || (scores.dim() == 4 && scores.size(0) != 1)) {
    throw std::runtime_error(c10::str("its output has the shape ", scores.sizes()));
  }
  if (!scores.isfinite().all().item<bool>()) throw std::runtime_error("its output is not finite");
  while (scores.dim() < 4) scores = scores.unsqueeze(0);
  return scores;
}

class TorchScriptModel final : public SegmentationModel {
 public:
  TorchScriptModel(const char* path, const double* threshold)
      : module_(torch::jit::load(path, c10::Device(c10::kCPU))) {
    if (threshold) threshold_ = *threshold;
    if (module_.hasattr("training")) module_.eval();
  }

  void segment(const std::uint8_t* rgb, int width, int height, std::uint8_t* mask) override {
    plainly([&] {
      const c10::InferenceMode no_gradients;
      const at::Tensor pixels =
          at::from_blob(const_cast<std::uint8_t*>(rgb), {1, height, width, 3}, at::kByte);
      const at::Tensor input = pixels.permute({0, 3, 1, 2}).to(at::kFloat).div(255).contiguous();
      at::from_blob(mask, {height, width}, at::kByte)
          .copy_(liquid(scores_in(module_.forward({input})), width, height))
          .mul_(255);
    });
  }

 private:
  at::Tensor liquid(at::Tensor scores, int width, int height) {
    if (has_classes_last(scores.size(1), scores.size(2), scores.size(3), 1.0 * width / height)) {
      scores = scores.permute({0, 3, 1, 2});
    }
    // No map of logits stays within [0, 1] over a whole picture.
    if (!threshold_ && (scores.min().item<float>() < 0 || scores.max().item<float>() > 1)) {
      threshold_ = 0;
    }
    if (scores.size(2) != height || scores.size(3) != width) {
      scores = at::upsample_bilinear2d(scores, {height, width}, false);
    }
    if (scores.size(1) > 1) return scores[0].argmax(0).ne(0);
    return scores[0][0].gt(threshold_.value_or(0.5));
  }

  torch::jit::Module module_;
  std::optional<double> threshold_;
};

}  // namespace
}  // namespace meniscus::capture

meniscus::capture::SegmentationModel* meniscus_load_model(const char* path,
                                                          const double* threshold) {
  return meniscus::capture::plainly(
      [&] { return new meniscus::capture::TorchScriptModel(path, threshold); });
}
