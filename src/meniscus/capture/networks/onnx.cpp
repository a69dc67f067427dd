// Runs an ONNX segmenter with OpenCV, whose importer wants one whole file with a fixed input size.

#include "meniscus/capture/networks/model.hpp"

#include <onnx/onnx_pb.h>

#include <filesystem>
#include <fstream>
#include <map>
#include <opencv2/core/utils/logger.hpp>
#include <opencv2/dnn.hpp>
#include <opencv2/imgproc.hpp>
#include <optional>
#include <stdexcept>
#include <tuple>

#include "meniscus/capture/networks/score_layout.hpp"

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
    Shape& shape = *input.mutable_type()->mutable_tensor_type()->mutable_shape();
    if (shape.dim_size() == 4 && (shape.dim(1).dim_value() == 3 || shape.dim(3).dim_value() != 3)) {
      return shape;
    }
    break;
  }
  throw std::runtime_error("its input is not [1, 3, height, width]");
}

class OnnxModel final : public SegmentationModel {
 public:
  OnnxModel(const fs::path& path, const double* threshold) {
    if (threshold) threshold_ = *threshold;
    std::ifstream file(path, std::ios::binary);
    if (!model_.ParseFromIstream(&file) || model_.graph().output().empty()) {
      throw std::runtime_error("it is damaged, or of another format");
    }
    for (onnx::TensorProto& tensor : *model_.mutable_graph()->mutable_initializer()) {
      embed_weights(tensor, path.parent_path());
    }
    refuse_miscomputed(model_.graph());
    state_kernel_shapes(*model_.mutable_graph());
    stated_ = input_shape(*model_.mutable_graph());
    cv::utils::logging::setLogLevel(cv::utils::logging::LOG_LEVEL_SILENT);
  }

  void segment(const std::uint8_t* rgb, int width, int height, std::uint8_t* mask) override {
    const auto side = [&](int axis, int free) {
      const auto fixed = static_cast<int>(stated_.dim(axis).dim_value());
      return fixed > 0 ? fixed : free;
    };
    const cv::Size input(side(3, width), side(2, height));
    try {
      cv::Mat view(height, width, CV_8UC3, const_cast<std::uint8_t*>(rgb));
      if (input != view.size()) cv::resize(view, view, input, 0, 0, cv::INTER_AREA);
      cv::dnn::Net& network = network_for(input);
      network.setInput(cv::dnn::blobFromImage(view, 1.0 / 255));
      liquid(network.forward(model_.graph().output(0).name()), input, {width, height})
          .copyTo(cv::Mat(height, width, CV_8U, mask));
    } catch (const cv::Exception& error) {
      throw std::runtime_error(
          "OpenCV " CV_VERSION
          " cannot run it; an export at a fixed size, or with opset 11, may help. " +
          error.err.substr(0, error.err.find('\n')));
    }
  }

 private:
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

  cv::Mat liquid(cv::Mat scores, cv::Size input, cv::Size size) {
    if (scores.dims > 4 || (scores.dims == 4 && scores.size[0] != 1)) {
      throw std::runtime_error("its output has too many axes");
    }
    if (!cv::checkRange(scores)) throw std::runtime_error("its output is not finite");
    int rows = scores.size[scores.dims - 2], columns = scores.size[scores.dims - 1];
    int classes = static_cast<int>(scores.total()) / (rows * columns);
    if (has_classes_last(classes, rows, columns, input.aspectRatio())) {
      std::tie(rows, columns, classes) = std::tuple(classes, rows, columns);
      scores = cv::Mat(cv::Mat(rows * columns, classes, CV_32F, scores.data).t());
    }
    const auto scores_of = [&](int kind) {
      cv::Mat plane;
      cv::resize(cv::Mat(rows, columns, CV_32F, scores.ptr<float>() + kind * rows * columns), plane,
                 size);
      return plane;
    };
    if (classes == 1) {
      // No map of logits stays within [0, 1] over a whole picture.
      double lowest = 0, highest = 0;
      cv::minMaxIdx(scores, &lowest, &highest);
      if (!threshold_ && (lowest < 0 || highest > 1)) threshold_ = 0;
      return scores_of(0) > threshold_.value_or(0.5);
    }
    cv::Mat best = scores_of(1);
    for (int kind = 2; kind < classes; ++kind) best = cv::max(best, scores_of(kind));
    return best > scores_of(0);
  }

  onnx::ModelProto model_;
  Shape stated_;
  std::optional<double> threshold_;
  std::map<std::pair<int, int>, cv::dnn::Net> networks_;  // by the input's size
};

}  // namespace
}  // namespace meniscus::capture

meniscus::capture::SegmentationModel* meniscus_load_model(const char* path,
                                                          const double* threshold) {
  return new meniscus::capture::OnnxModel(path, threshold);
}
