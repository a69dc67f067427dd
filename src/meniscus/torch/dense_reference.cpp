#include "meniscus/torch/dense_reference.hpp"

// The umbrella headers would triple the time to compile this file.
#include <ATen/TensorOperators.h>
#include <ATen/core/Tensor.h>
#include <ATen/ops/eye.h>
#include <ATen/ops/from_blob.h>
#include <ATen/ops/stack.h>

#include <cstring>

namespace meniscus::dense {
namespace {

using at::Tensor;

constexpr double kPi = 3.14159265358979323846;

template <class T>
Tensor to_tensor(std::vector<T> values, at::ScalarType type, std::int64_t columns) {
  const auto rows = static_cast<std::int64_t>(values.size());
  return at::from_blob(values.data(), {rows, columns}, type).to(at::kDouble).clone();
}

std::vector<Vec3d> to_vectors(const Tensor& tensor) {
  const Tensor packed = tensor.detach().to(at::kDouble).contiguous();
  std::vector<Vec3d> vectors(packed.numel() / 3);
  std::memcpy(static_cast<void*>(vectors.data()), packed.data_ptr(), packed.nbytes());
  return vectors;
}

Tensor poly6(const Tensor& squared_distance) {
  return 315 / (64 * kPi) * (1 - squared_distance).clamp_min(0).pow(3);
}

double rest_density() {
  std::vector<Vec3d> lattice;
  const double spacing = 0.6, row = spacing * std::sqrt(0.75);
  for (int x = -2; x <= 2; ++x) {
    for (int y = -2; y <= 2; ++y) {
      for (int z = -2; z <= 2; ++z) {
        if (x == 0 && y == 0 && z == 0) continue;
        lattice.push_back({spacing * (x + ((y + z) % 2 != 0 ? 0.5 : 0)), row * y, row * z});
      }
    }
  }
  return poly6(to_tensor(lattice, at::kDouble, 3).square().sum(1)).sum().item<double>();
}

// N × N × 3: pᵢ − pⱼ.
Tensor offsets(const Tensor& position) { return position.unsqueeze(1) - position.unsqueeze(0); }

// The floor keeps the derivative finite on the diagonal.
Tensor lengths(const Tensor& offset) { return offset.square().sum(2).clamp_min(1e-20).sqrt(); }

// The paper's Jacobian is the exact one of a density that is summed with the spiky kernel.
Tensor autograd_jacobian(const Tensor& position, double rest) {
  std::vector<Tensor> rows;
  for (std::int64_t i = 0; i < position.size(0); ++i) {
    const Tensor p = position.clone().requires_grad_();
    const Tensor distance = lengths((p.select(0, i) - p).unsqueeze(0));
    (15 / kPi * (1 - distance).clamp_min(0).square().sum() / rest).backward();
    rows.push_back(p.grad());
  }
  return at::stack(rows);
}

}  // namespace

std::vector<Vec3d> density_step(const std::vector<Vec3f>& position, double relaxation,
                                double artificial_pressure, Jacobian jacobian) {
  const at::ScalarType type = jacobian == Jacobian::formula ? at::kFloat : at::kDouble;
  const Tensor p = to_tensor(position, at::kFloat, 3).to(type);
  const std::int64_t count = p.size(0);
  const double rest = rest_density();

  const Tensor offset = offsets(p), distance = lengths(offset), kernel = poly6(distance.square());
  const Tensor constraint = kernel.sum(1) / rest - 1;
  const Tensor slope = -30 / kPi * (1 - distance).clamp_min(0);
  const Tensor pair_gradient = offset * (slope / (distance * rest)).unsqueeze(2);

  const Tensor identity = at::eye(count, type);
  const Tensor blocks =
      jacobian == Jacobian::autograd
          ? autograd_jacobian(p, rest)
          : identity.unsqueeze(2) * pair_gradient.sum(1).unsqueeze(1) - pair_gradient;
  const Tensor j = blocks.reshape({count, 3 * count});
  const Tensor multiplier = (j.mm(j.t()) + relaxation * identity).inverse().mv(constraint);
  Tensor step = -j.t().mv(multiplier).reshape({count, 3});

  if (artificial_pressure > 0) {
    const Tensor reference = poly6(kernel.new_full({}, 0.2 * 0.2));
    step -= artificial_pressure * ((kernel / reference).pow(4).unsqueeze(2) * pair_gradient).sum(1);
  }
  return to_vectors(step);
}

Silhouette silhouette(const std::vector<Vec3f>& position, const Camera& camera, const Mask& mask,
                      const DepthMap& occlusion, const SphereModel& model) {
  std::vector<Vec3d> directions;
  for (int y = 0; y < camera.height; ++y) {
    for (int x = 0; x < camera.width; ++x) {
      directions.push_back(
          normalized(Vec3d{(x - camera.cx) / camera.fx, (y - camera.cy) / camera.fy, 1}));
    }
  }
  const Tensor ray = to_tensor(directions, at::kDouble, 3);
  const Tensor observed = to_tensor(mask.pixels, at::kByte, 1).clamp_max(1).squeeze(1);
  const Pose& pose = camera.cam_from_world;
  const Tensor rotation = to_tensor<Vec3d>({pose.row_x, pose.row_y, pose.row_z}, at::kDouble, 3);

  const Tensor p = to_tensor(position, at::kFloat, 3).requires_grad_();
  const Tensor centre = p.mm(rotation.t()) + to_tensor<Vec3d>({pose.translation}, at::kDouble, 3);
  const Tensor depth = centre.select(1, 2);
  // Pixels × spheres from here on.
  const Tensor miss =
      (centre.square().sum(1) - ray.mm(centre.t()).square()).clamp_min(1e-20).sqrt();
  const Tensor in_front = depth < to_tensor(occlusion.pixels, at::kFloat, 1);
  const Tensor nearness = (1 - depth / model.far).clamp_min(0);
  const Tensor weight =
      (1 - miss / model.radius).clamp_min(0) * (nearness / model.blending).exp() * in_front;

  const Tensor total = weight.sum(1), image = total / (total + 1);
  const Tensor loss = ((observed - image).abs() / (observed + image + model.loss_epsilon)).sum();
  loss.backward();
  return {loss.item<double>() / static_cast<double>(directions.size()),
          (total > 0).sum().item<double>(),
          to_vectors(p.grad() / (weight > 0).sum(0).clamp_min(1).unsqueeze(1))};
}

}  // namespace meniscus::dense
