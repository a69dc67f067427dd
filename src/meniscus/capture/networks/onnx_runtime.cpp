// Runs an ONNX segmenter with ONNX Runtime.

#include <onnxruntime_cxx_api.h>

#include <array>
#include <string>
#include <vector>

#include "meniscus/capture/networks/onnx_model.hpp"

namespace meniscus::capture {
namespace {

template <class Action>
auto plainly(const Action& action) {
  try {
    return action();
  } catch (const Ort::Exception& error) {
    const std::string said = error.what();
    throw std::runtime_error("ONNX Runtime " + Ort::GetVersionString() +
                             " cannot run it: " + said.substr(0, said.find('\n')));
  }
}

Ort::Session open_session(const char* path) {
  // Never destroyed: sessions may outlive a static. What it would log, it also throws.
  static const auto* const environment = new Ort::Env(ORT_LOGGING_LEVEL_FATAL, "meniscus");
  Ort::SessionOptions options;
  // Between frames its threads would spin, on the cores that the tracker needs.
  options.AddConfigEntry("session.intra_op.allow_spinning", "0");
  return {*environment, path, options};
}

/// The depth of a cv::Mat with the same numbers.
int depth_of(ONNXTensorElementDataType type) {
  if (type == ONNX_TENSOR_ELEMENT_DATA_TYPE_FLOAT) return CV_32F;
  if (type == ONNX_TENSOR_ELEMENT_DATA_TYPE_FLOAT16) return CV_16F;
  if (type == ONNX_TENSOR_ELEMENT_DATA_TYPE_DOUBLE) return CV_64F;
  if (type == ONNX_TENSOR_ELEMENT_DATA_TYPE_INT32) return CV_32S;
  if (type == ONNX_TENSOR_ELEMENT_DATA_TYPE_UINT8 || type == ONNX_TENSOR_ELEMENT_DATA_TYPE_BOOL) {
    return CV_8U;
  }
  throw std::runtime_error("its output is of a type that holds neither scores nor labels");
}

cv::Mat floats_of(Ort::Value& output) {
  const Ort::TensorTypeAndShapeInfo tensor = output.GetTensorTypeAndShapeInfo();
  const std::vector<std::int64_t> sides = tensor.GetShape();
  if (tensor.GetElementCount() == 0) throw std::runtime_error("its output is empty");
  std::vector<int> shape(sides.begin(), sides.end());
  if (shape.empty()) shape = {1};
  cv::Mat floats(shape, CV_32F);
  if (tensor.GetElementType() == ONNX_TENSOR_ELEMENT_DATA_TYPE_INT64) {  // labels, from ArgMax
    std::copy_n(output.GetTensorData<std::int64_t>(), floats.total(), floats.ptr<float>());
  } else {
    cv::Mat(shape, depth_of(tensor.GetElementType()), output.GetTensorMutableRawData())
        .convertTo(floats, CV_32F);
  }
  return floats;
}

class RuntimeModel final : public OnnxModel {
 public:
  RuntimeModel(const char* path, const double* threshold)
      : OnnxModel(threshold), session_(open_session(path)) {
    if (session_.GetInputCount() != 1 || session_.GetOutputCount() == 0) {
      throw std::runtime_error("it must take one input, the picture, and give an output");
    }
    const Ort::AllocatorWithDefaultOptions allocator;
    input_name_ = session_.GetInputNameAllocated(0, allocator).get();
    output_name_ = session_.GetOutputNameAllocated(0, allocator).get();
    take_input_shape(session_.GetInputTypeInfo(0).GetTensorTypeAndShapeInfo().GetShape());
  }

 private:
  cv::Mat scores_for(const cv::Mat& rgb) override {
    cv::Mat scaled, planes(3 * rgb.rows, rgb.cols, CV_32F);
    rgb.convertTo(scaled, CV_32F, 1.0 / 255);
    for (int k = 0; k < 3; ++k) {
      cv::extractChannel(scaled, planes.rowRange(k * rgb.rows, (k + 1) * rgb.rows), k);
    }
    return plainly([&] {
      const std::array<std::int64_t, 4> shape{1, 3, rgb.rows, rgb.cols};
      const Ort::Value input =
          Ort::Value::CreateTensor(Ort::MemoryInfo::CreateCpu(OrtArenaAllocator, OrtMemTypeDefault),
                                   planes.ptr<float>(), planes.total(), shape.data(), shape.size());
      const char *input_name = input_name_.c_str(), *output_name = output_name_.c_str();
      return floats_of(session_.Run({}, &input_name, &input, 1, &output_name, 1)[0]);
    });
  }

  Ort::Session session_;
  std::string input_name_, output_name_;
};

}  // namespace
}  // namespace meniscus::capture

meniscus::capture::SegmentationModel* meniscus_load_model(const char* path,
                                                          const double* threshold) {
  return meniscus::capture::plainly(
      [&] { return new meniscus::capture::RuntimeModel(path, threshold); });
}
