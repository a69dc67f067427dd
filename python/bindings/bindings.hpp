#pragma once

// What the parts of `meniscus._core` share. The Python package has checked each array's shape and
// type before it comes here; the engine checks what the arrays mean.

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <cstring>
#include <memory>

#include "meniscus/core/error.hpp"
#include "meniscus/core/scene.hpp"

namespace meniscus::python {

namespace nb = nanobind;

/// A 4×4, row by row.
using Matrix = std::array<double, 16>;

template <class Number, class Shape>
using Input = nb::ndarray<const Number, Shape, nb::c_contig, nb::device::cpu>;

/// Copies an array whose rows are laid out as `Row` is.
template <class Row, class Number, class Shape>
std::vector<Row> rows_of(const Input<Number, Shape>& array) {
  std::vector<Row> rows(array.nbytes() / sizeof(Row));
  if (!rows.empty()) std::memcpy(static_cast<void*>(rows.data()), array.data(), array.nbytes());
  return rows;
}

/// A NumPy array that owns `rows`. It has one axis if a row is one number.
template <class Number, class Row>
nb::object array_of(std::vector<Row> rows) {
  constexpr std::size_t kColumns = sizeof(Row) / sizeof(Number);
  auto* kept = new std::vector<Row>(std::move(rows));
  const nb::capsule owner(kept,
                          [](void* old) noexcept { delete static_cast<std::vector<Row>*>(old); });
  const std::array<std::size_t, 2> shape{kept->size(), kColumns};
  return nb::cast(
      nb::ndarray<nb::numpy, Number>(kept->data(), kColumns == 1 ? 1 : 2, shape.data(), owner));
}

/// Throws InputError, which begins with `name`.
Pose pose_named(const Matrix& matrix, const std::string& name);
/// The arguments of the package's `Liquid`.
nb::dict fields_of(Liquid liquid);
/// Raises a Python warning.
void warn(const std::string& message);

void bind_scene(nb::module_& module);
void bind_frame(nb::module_& module);
void bind_tracker(nb::module_& module);
void bind_files(nb::module_& module);

}  // namespace meniscus::python
