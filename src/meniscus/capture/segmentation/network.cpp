#include "meniscus/capture/segmentation/network.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include "meniscus/core/error.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::capture {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kMaxModelBytes = std::size_t{1} << 31;
constexpr const char* kToOnnx = "export the network with torch.onnx.export, and give that file";

/// PyTorch's files are all zip archives, told apart by the names in them.
std::string why_not_torchscript(const fs::path& path, std::string_view error) {
  const std::string bytes = read_bytes(path, kMaxModelBytes);
  const auto holds = [&](const char* name) {
    return bytes.starts_with("PK") && bytes.find(name) != std::string::npos;
  };
  if (bytes.starts_with("PK") && !holds("PK\x05\x06")) return "is cut short; copy it again";
  if (holds("/constants.pkl")) {
    error = trimmed(error);
    return fmt::format(
        "is TorchScript, but too new for LibTorch here, or uses an operator that it lacks; {}. {}",
        kToOnnx, take_line(error));
  }
  if (holds("/archive_format") || holds("serialized_exported_program")) {
    return fmt::format("is from torch.export, whose files LibTorch does not read; {}", kToOnnx);
  }
  if (holds("/data.pkl")) {
    return fmt::format("is from torch.save, which does not keep the network's code; {}", kToOnnx);
  }
  return fmt::format("is no TorchScript model, and is not named .onnx; {}", kToOnnx);
}

}  // namespace

std::unique_ptr<SegmentationModel> load_network(const fs::path& path,
                                                std::optional<double> threshold,
                                                const fs::path& modules) {
  if (std::error_code ignored; !fs::is_regular_file(path, ignored)) {
    throw InputError(path.string() + " does not exist; check segmentation.model");
  }
  const bool onnx = lower_case(path.extension().string()) == ".onnx";
  const fs::path module = modules / (onnx ? "onnx.so" : "torchscript.so");
  if (!onnx && !fs::exists(module)) {
    throw InputError(
        fmt::format("{} is not named .onnx, and TorchScript needs LibTorch, which this build of "
                    "Meniscus lacks; {}",
                    path.string(), kToOnnx));
  }
  void* library = dlopen(module.c_str(), RTLD_NOW);  // stays loaded: LibTorch cannot be unloaded
  void* load = library ? dlsym(library, "meniscus_load_model") : nullptr;
  if (!load)
    throw std::runtime_error(fmt::format("cannot load {}: {}", module.string(), dlerror()));
  try {
    return std::unique_ptr<SegmentationModel>(reinterpret_cast<decltype(&meniscus_load_model)>(
        load)(path.c_str(), threshold ? &*threshold : nullptr));
  } catch (const std::exception& error) {
    if (onnx)
      throw InputError(fmt::format("{} is no usable ONNX model: {}", path.string(), error.what()));
    throw InputError(path.string() + " " + why_not_torchscript(path, error.what()));
  }
}

}  // namespace meniscus::capture
