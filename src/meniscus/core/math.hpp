#pragma once

#include <array>
#include <cmath>

#ifdef __CUDACC__
#define MENISCUS_HD __host__ __device__
#else
#define MENISCUS_HD
#endif

namespace meniscus {

template <class T>
struct Vec3 {
  T x{}, y{}, z{};

  template <class U>
  MENISCUS_HD constexpr Vec3<U> as() const {
    return {static_cast<U>(x), static_cast<U>(y), static_cast<U>(z)};
  }
  MENISCUS_HD constexpr T operator[](int axis) const { return axis == 0 ? x : axis == 1 ? y : z; }
  MENISCUS_HD constexpr Vec3& operator+=(Vec3 b) { return *this = *this + b; }
  MENISCUS_HD constexpr Vec3& operator-=(Vec3 b) { return *this = *this - b; }

  MENISCUS_HD friend constexpr Vec3 operator+(Vec3 a, Vec3 b) {
    return {a.x + b.x, a.y + b.y, a.z + b.z};
  }
  MENISCUS_HD friend constexpr Vec3 operator-(Vec3 a, Vec3 b) {
    return {a.x - b.x, a.y - b.y, a.z - b.z};
  }
  MENISCUS_HD friend constexpr Vec3 operator-(Vec3 a) { return {-a.x, -a.y, -a.z}; }
  MENISCUS_HD friend constexpr Vec3 operator*(Vec3 a, T s) { return {a.x * s, a.y * s, a.z * s}; }
  MENISCUS_HD friend constexpr Vec3 operator*(T s, Vec3 a) { return a * s; }
  MENISCUS_HD friend constexpr Vec3 operator/(Vec3 a, T s) { return {a.x / s, a.y / s, a.z / s}; }
  MENISCUS_HD friend constexpr bool operator==(Vec3 a, Vec3 b) {
    return a.x == b.x && a.y == b.y && a.z == b.z;
  }
};
using Vec3f = Vec3<float>;
using Vec3d = Vec3<double>;
using Vec3i = Vec3<int>;

template <class T>
MENISCUS_HD constexpr T dot(Vec3<T> a, Vec3<T> b) {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}
template <class T>
MENISCUS_HD constexpr Vec3<T> cross(Vec3<T> a, Vec3<T> b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
template <class T>
MENISCUS_HD constexpr T squared_norm(Vec3<T> a) {
  return dot(a, a);
}
template <class T>
MENISCUS_HD T norm(Vec3<T> a) {
  return std::sqrt(dot(a, a));
}
/// The unit vector along `a`, or zero if `a` is zero.
template <class T>
MENISCUS_HD Vec3<T> normalized(Vec3<T> a) {
  const T length = norm(a);
  return length > 0 ? a / length : Vec3<T>{};
}
template <class T>
MENISCUS_HD bool is_finite(Vec3<T> a) {
  return std::isfinite(a.x) && std::isfinite(a.y) && std::isfinite(a.z);
}

/// A rigid motion. One named `a_from_b` takes points in b to points in a.
template <class T>
struct Rigid {
  Vec3<T> row_x{1, 0, 0}, row_y{0, 1, 0}, row_z{0, 0, 1};  ///< The rotation, row by row.
  Vec3<T> translation;

  template <class U>
  MENISCUS_HD constexpr Rigid<U> as() const {
    return {row_x.template as<U>(), row_y.template as<U>(), row_z.template as<U>(),
            translation.template as<U>()};
  }
  MENISCUS_HD constexpr Vec3<T> rotate(Vec3<T> v) const {
    return {dot(row_x, v), dot(row_y, v), dot(row_z, v)};
  }
  MENISCUS_HD constexpr Vec3<T> rotate_back(Vec3<T> v) const {
    return row_x * v.x + row_y * v.y + row_z * v.z;
  }
  MENISCUS_HD constexpr Rigid inverse() const {
    return {{row_x.x, row_y.x, row_z.x},
            {row_x.y, row_y.y, row_z.y},
            {row_x.z, row_y.z, row_z.z},
            -rotate_back(translation)};
  }
  MENISCUS_HD constexpr Vec3<T> operator*(Vec3<T> point) const {
    return rotate(point) + translation;
  }
  MENISCUS_HD constexpr Rigid operator*(const Rigid& b) const {
    return {b.rotate_back(row_x), b.rotate_back(row_y), b.rotate_back(row_z),
            *this * b.translation};
  }
  MENISCUS_HD constexpr bool operator==(const Rigid& b) const {
    return row_x == b.row_x && row_y == b.row_y && row_z == b.row_z && translation == b.translation;
  }
};
using Pose = Rigid<double>;

/// Reads a row-major 4×4. Throws InputError, saying why, if it is no rigid motion. A rotation
/// that was rounded to a few decimals is made orthonormal again.
Pose pose_from_matrix(const std::array<double, 16>& matrix);
std::array<double, 16> matrix_from_pose(const Pose& pose);

}  // namespace meniscus
