// Frames from arrays, and arrays that look into frames.

#include "python/bindings/bindings.hpp"

namespace meniscus::python {
namespace {

template <class Pixel>
void add_image(std::vector<Image<Pixel>>& images, const Input<Pixel, nb::shape<-1, -1>>& array) {
  Image<Pixel>& image = images.emplace_back();
  image.height = static_cast<int>(array.shape(0));
  image.width = static_cast<int>(array.shape(1));
  image.pixels.assign(array.data(), array.data() + array.size());
}

/// Read-only arrays that keep `frame` alive; None for an empty image.
template <class Pixel>
nb::list views_of(const Frame& frame, const std::vector<Image<Pixel>>& images) {
  nb::list views;
  for (const Image<Pixel>& image : images) {
    if (image.empty()) {
      views.append(nb::none());
      continue;
    }
    const std::size_t rows = image.height, columns = image.width;
    views.append(
        nb::ndarray<nb::numpy, const Pixel>(image.pixels.data(), {rows, columns}, nb::find(frame)));
  }
  return views;
}

std::vector<Matrix> matrices_of(const std::vector<Pose>& poses) {
  std::vector<Matrix> matrices(poses.size());
  for (std::size_t i = 0; i < poses.size(); ++i) matrices[i] = matrix_from_pose(poses[i]);
  return matrices;
}

/// Undoes `matrices_of` to the last bit, which making them orthonormal again would change.
std::vector<Pose> poses_of(const std::vector<Matrix>& matrices) {
  std::vector<Pose> poses(matrices.size());
  for (std::size_t i = 0; i < poses.size(); ++i) {
    const Matrix& m = matrices[i];
    poses[i] = {{m[0], m[1], m[2]}, {m[4], m[5], m[6]}, {m[8], m[9], m[10]}, {m[3], m[7], m[11]}};
  }
  return poses;
}

}  // namespace

void bind_frame(nb::module_& module) {
  using Bytes = Input<std::uint8_t, nb::shape<-1, -1>>;
  using Depths = Input<float, nb::shape<-1, -1>>;
  nb::class_<Frame>(module, "Frame")
      .def(nb::init<>())
      .def_rw("time", &Frame::time)
      .def("add_mask", [](Frame& frame, const Bytes& mask) { add_image(frame.masks, mask); })
      .def("add_dropped_mask", [](Frame& frame) { frame.masks.emplace_back(); })
      .def("add_occlusion",
           [](Frame& frame, const Depths& depth) { add_image(frame.occlusion, depth); })
      .def("add_pose",
           [](Frame& frame, const Matrix& pose) {
             frame.container_poses.push_back(pose_named(pose, "a container's pose"));
           })
      .def("masks", [](const Frame& frame) { return views_of(frame, frame.masks); })
      .def("occlusion", [](const Frame& frame) { return views_of(frame, frame.occlusion); })
      .def("poses", [](const Frame& frame) { return matrices_of(frame.container_poses); })
      .def("add_ignore", [](Frame& frame, const Bytes& mask) { add_image(frame.ignore, mask); })
      .def("add_no_ignore", [](Frame& frame) { frame.ignore.emplace_back(); })
      .def("ignore", [](const Frame& frame) { return views_of(frame, frame.ignore); })
      .def("add_camera_pose",
           [](Frame& frame, const Matrix& pose) {
             frame.camera_poses.push_back(pose_named(pose, "a camera's pose"));
           })
      .def("restore_poses",
           [](Frame& frame, const std::vector<Matrix>& containers,
              const std::vector<Matrix>& cameras) {
             frame.container_poses = poses_of(containers);
             frame.camera_poses = poses_of(cameras);
           })
      .def("camera_poses", [](const Frame& frame) { return matrices_of(frame.camera_poses); });
}

}  // namespace meniscus::python
