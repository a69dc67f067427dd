#pragma once

// The interface of the modules that run TorchScript and ONNX. They are loaded on demand, since
// LibTorch takes longer to load than a small capture takes to ingest.

#include <cstdint>

namespace meniscus::capture {

class SegmentationModel {
 public:
  virtual ~SegmentationModel() = default;
  /// From packed RGB pixels to 255 for liquid and 0 for the rest. Throws std::runtime_error.
  virtual void segment(const std::uint8_t* rgb, int width, int height, std::uint8_t* mask) = 0;
};

}  // namespace meniscus::capture

/// `threshold` is null for the default. The caller owns the result. Throws std::runtime_error.
extern "C" meniscus::capture::SegmentationModel* meniscus_load_model(const char* path,
                                                                     const double* threshold);
