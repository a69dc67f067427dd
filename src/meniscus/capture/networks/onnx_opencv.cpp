// Runs an ONNX segmenter where there is no ONNX Runtime. OpenCV's importer wants one whole file
// with a fixed input size.

#include <onnx/onnx_pb.h>

#include <filesystem>
#include <fstream>
#include <map>
#include <opencv2/core/utils/logger.hpp>
#include <opencv2/dnn.hpp>
#include <stdexcept>

#include "meniscus/capture/networks/onnx_model.hpp"

namespace meniscus::capture {
namespace {

namespace fs = std::filesystem;
using Shape = onnx::TensorShapeProto;

/// Takes in weights that lie in a file beside the model, where PyTorch puts them by default.
void embed_weights(onnx::TensorProto& tensor, const fs::path& folder) {
  if (tensor.data_location() != onnx::TensorProto::EXTERNAL) return;
  std::map<std::string, std::string> keys{{"offset", "0"}};
  for (const auto& entry : tensor.external_data()) keys[entry.key()] = entry.value();
  const fs::path path = folder / fs::path(keys["location"]).filename();
  if (!fs::is_regular_file(path)) {
    throw std::runtime_error("its weights, " + path.string() + ", are missing");
  }
  const std::uintmax_t size = fs::file_size(path), offset = std::stoull(keys["offset"]);
  const std::uintmax_t length =
      keys.contains("length") ? std::stoull(keys["length"]) : size - offset;
  if (offset > size || length > size - offset) {
    throw std::runtime_error(path.string() + " is cut short");
  }
  std::string bytes(length, '\0');
  std::ifstream(path, std::ios::binary)
      .seekg(static_cast<std::streamoff>(offset))
      .read(bytes.data(), std::ssize(bytes));
  tensor.set_raw_data(std::move(bytes));
  tensor.clear_external_data();
  tensor.clear_data_location();
}

/// A convolution may leave its kernel's shape to its weights, as PyTorch's do; OpenCV wants it
/// said.
void state_kernel_shapes(onnx::GraphProto& graph) {
  for (onnx::NodeProto& node : *graph.mutable_node()) {
    const auto is_shape = [](const auto& attribute) { return attribute.name() == "kernel_shape"; };
    if ((node.op_type() != "Conv" && node.op_type() != "ConvTranspose") || node.input_size() < 2 ||
        std::ranges::any_of(node.attribute(), is_shape)) {
      continue;
    }
    for (const onnx::TensorProto& weights : graph.initializer()) {
      if (weights.name() != node.input(1)) continue;
      onnx::AttributeProto& shape = *node.add_attribute();
      shape.set_name("kernel_shape");
      shape.set_type(onnx::AttributeProto::INTS);
      for (int axis = 2; axis < weights.dims_size(); ++axis) shape.add_ints(weights.dims(axis));
    }
  }
}

/// OpenCV runs these without complaint, and gives wrong numbers.
void refuse_miscomputed(const onnx::GraphProto& graph) {
  for (const onnx::NodeProto& node : graph.node()) {
    const auto smooths = [](const auto& attribute) {
      return attribute.name() == "antialias" && attribute.i() != 0;
    };
    const std::string wrongly = "OpenCV " CV_VERSION " computes its " + node.op_type() + " wrongly";
    if (node.op_type().starts_with("Reduce") && node.input_size() > 1 && !node.input(1).empty()) {
      throw std::runtime_error(
          wrongly + ", since the axes are an input; export it with opset 11, or as TorchScript");
    }
    if (node.op_type() == "Resize" && std::ranges::any_of(node.attribute(), smooths)) {
      throw std::runtime_error(
          wrongly + ", since it is antialiased; export it without that, or as TorchScript");
    }
  }
}

/// Older files list their weights among the inputs.
Shape& input_shape(onnx::GraphProto& graph) {
  for (onnx::ValueInfoProto& input : *graph.mutable_input()) {
    const auto is_it = [&](const auto& weights) { return weights.name() == input.name(); };
    if (std::ranges::any_of(graph.initializer(), is_it)) continue;
    return *input.mutable_type()->mutable_tensor_type()->mutable_shape();
  }
  throw std::runtime_error("it has no input");
}

class OpenCvModel final : public OnnxModel {
 public:
  OpenCvModel(const fs::path& path, const double* threshold) : OnnxModel(threshold) {
    std::ifstream file(path, std::ios::binary);
    if (!model_.ParseFromIstream(&file) || model_.graph().output().empty()) {
      throw std::runtime_error("it is damaged, or of another format");
    }
    for (onnx::TensorProto& tensor : *model_.mutable_graph()->mutable_initializer()) {
      embed_weights(tensor, path.parent_path());
    }
    refuse_miscomputed(model_.graph());
    state_kernel_shapes(*model_.mutable_graph());
    std::vector<std::int64_t> sides;
    for (const auto& side : input_shape(*model_.mutable_graph()).dim()) {
      sides.push_back(side.dim_value());
    }
    take_input_shape(sides);
    cv::utils::logging::setLogLevel(cv::utils::logging::LOG_LEVEL_SILENT);
  }

 private:
  cv::Mat scores_for(const cv::Mat& rgb) override {
    try {
      cv::dnn::Net& network = network_for(rgb.size());
      network.setInput(cv::dnn::blobFromImage(rgb, 1.0 / 255));
      return network.forward(model_.graph().output(0).name());
    } catch (const cv::Exception& error) {
      throw std::runtime_error(
          "OpenCV " CV_VERSION
          " cannot run it; an export at a fixed size, or with opset 11, may help. " +
          error.err.substr(0, error.err.find('\n')));
    }
  }

  cv::dnn::Net& network_for(cv::Size input) {
    cv::dnn::Net& network = networks_[{input.width, input.height}];
    if (!network.empty()) return network;
    Shape& shape = input_shape(*model_.mutable_graph());
    int axis = 0;
    for (const int side : {1, 3, input.height, input.width}) {
      shape.mutable_dim(axis++)->set_dim_value(side);
    }
    const std::string bytes = model_.SerializeAsString();
    return network = cv::dnn::readNetFromONNX(bytes.data(), bytes.size());
  }

  onnx::ModelProto model_;
  std::map<std::pair<int, int>, cv::dnn::Net> networks_;  // by the input's size
};

}  // namespace
}  // namespace meniscus::capture

meniscus::capture::SegmentationModel* meniscus_load_model(const char* path,
                                                          const double* threshold) {
  return new meniscus::capture::OpenCvModel(path, threshold);
}
