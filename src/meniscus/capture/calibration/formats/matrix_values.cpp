#include "meniscus/capture/calibration/formats/matrix_values.hpp"

#include "meniscus/capture/calibration/camera_json.hpp"
#include "meniscus/capture/calibration/formats/formats.hpp"

namespace meniscus::capture {

std::vector<double> numbers_of(const Json& matrix) {
  if (!matrix.is_object()) return matrix.numbers();
  if (!matrix.find("rows") || !matrix.find("cols")) return matrix.at("data").numbers();
  return matrix.at("data").numbers(static_cast<std::size_t>(matrix.at("rows").integer(0, 1000)) *
                                   matrix.at("cols").integer(0, 1000));
}

double number_or(const Json& object, std::string_view key, double otherwise) {
  for (const Json& member : object.members()) {
    if (member.key() == key) return member.number();
  }
  return otherwise;
}

Vec3d read_vector(const Json& value) {
  const std::vector<double> v = numbers_of(value);
  if (v.size() != 3) value.refuse("must hold 3 numbers");
  return {v[0], v[1], v[2]};
}

Pose read_rotation(const Json& value) {
  const std::vector<double> r = numbers_of(value);
  if (r.size() == 3) return rotation_by({r[0], r[1], r[2]});
  if (r.size() != 9) value.refuse("must be a 3x3 rotation or a Rodrigues vector");
  return blaming(value, [&] {
    return pose_from_numbers({r[0], r[1], r[2], 0, r[3], r[4], r[5], 0, r[6], r[7], r[8], 0});
  });
}

Pose read_motion(const Json& rotation, const Json& translation) {
  Pose pose = read_rotation(rotation);
  pose.translation = read_vector(translation);
  return pose;
}

void read_camera_matrix(LensCamera& camera, const Json& matrix) {
  const std::vector<double> numbers = numbers_of(matrix);
  blaming(matrix, [&] { set_camera_matrix(camera, numbers); });
}

void read_distortion(LensCamera& camera, const Json& terms) {
  const std::vector<double> numbers = numbers_of(terms);
  blaming(terms, [&] { set_distortion(camera, numbers); });
}

void read_size(LensCamera& camera, const Json& width, const Json& height) {
  camera.width = width.integer(1, 1 << 30);
  camera.height = height.integer(1, 1 << 30);
  blaming(width, [&] { camera.size().check("says that the image"); });
}

std::vector<double> transposed(const std::vector<double>& matrix, std::size_t rows) {
  std::vector<double> result(matrix.size());
  for (std::size_t i = 0; i < matrix.size(); ++i) {
    const std::size_t columns = matrix.size() / rows;
    result[i % columns * rows + i / columns] = matrix[i];
  }
  return result;
}

}  // namespace meniscus::capture
