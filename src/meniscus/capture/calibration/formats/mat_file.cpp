// MATLAB's .mat files, through matio.

#include <matio.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <memory>

#include "meniscus/capture/calibration/formats/byte_reader.hpp"
#include "meniscus/capture/calibration/formats/formats.hpp"
#include "meniscus/capture/calibration/formats/matrix_values.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/core/limits.hpp"

namespace meniscus::capture {
namespace {

/// No camera's matrix is larger. The chessboard's corners, which are saved with them, are.
constexpr std::size_t kMostValues = 64;

/// matio goes on after an error, and tells only its log.
thread_local bool damaged = false;

template <class Text>  // const in newer releases
void note_error(int level, Text* /*message*/) {
  if (level == MATIO_LOG_LEVEL_ERROR || level == MATIO_LOG_LEVEL_CRITICAL) damaged = true;
}

/// matio takes a file of version 5 to 7 that is cut short for a whole one, and makes up the rest.
void check_whole(std::string_view content) {
  constexpr std::size_t kTitleBytes = 124;
  ByteReader bytes(content);
  bytes.take_items(kTitleBytes, 1);
  if (bytes.take_items(4, 1) != std::string_view("\0\1IM", 4)) return;  // HDF5 checks version 7.3
  while (!bytes.rest().empty()) {
    bytes.take<std::uint32_t>();  // a variable's type, then its size
    bytes.take_items(bytes.take<std::uint32_t>(), 1);
  }
}

template <class T>
std::vector<double> values_as(const matvar_t& variable, std::size_t count) {
  const T* first = static_cast<const T*>(variable.data);
  return {first, first + std::min(count, variable.nbytes / sizeof(T))};
}

std::vector<double> values_of(const matvar_t& variable, std::size_t count) {
  switch (variable.data_type) {
    case MAT_T_DOUBLE:
      return values_as<double>(variable, count);
    case MAT_T_SINGLE:
      return values_as<float>(variable, count);
    case MAT_T_INT64:
      return values_as<std::int64_t>(variable, count);
    case MAT_T_UINT64:
      return values_as<std::uint64_t>(variable, count);
    case MAT_T_INT32:
      return values_as<std::int32_t>(variable, count);
    case MAT_T_UINT32:
      return values_as<std::uint32_t>(variable, count);
    case MAT_T_INT16:
      return values_as<std::int16_t>(variable, count);
    case MAT_T_UINT16:
    case MAT_T_UTF16:
      return values_as<std::uint16_t>(variable, count);
    case MAT_T_UINT8:
    case MAT_T_UTF8:
      return values_as<std::uint8_t>(variable, count);
    default:
      return {};
  }
}

/// Null for what cannot be part of a calibration.
Json to_tree(matvar_t& variable, int depth) {
  if (variable.rank != 2 || !variable.dims || !variable.data || variable.isComplex ||
      depth > limits::kJsonNesting) {
    return {};
  }
  const std::size_t rows = variable.dims[0], columns = variable.dims[1], count = rows * columns;
  if (std::max({rows, columns, count}) > kMostValues || count == 0) return {};
  if (variable.class_type == MAT_C_STRUCT && count == 1) {
    Json object = Json::object();
    for (unsigned i = 0; i < Mat_VarGetNumberOfFields(&variable); ++i) {
      matvar_t* field = Mat_VarGetStructFieldByIndex(&variable, i, 0);
      if (field) object.set(Mat_VarGetStructFieldnames(&variable)[i], to_tree(*field, depth + 1));
    }
    return object;
  }
  const bool text = variable.class_type == MAT_C_CHAR;
  if (!text && (variable.class_type < MAT_C_DOUBLE || variable.class_type > MAT_C_UINT64))
    return {};
  const std::vector<double> values = values_of(variable, count);
  if (values.size() != count ||
      !std::ranges::all_of(values, [](double v) { return std::isfinite(v); }))
    return {};
  if (text) {
    std::string letters;
    for (const double code : values)
      letters += code > 0 && code < 128 ? static_cast<char>(code) : '?';
    return letters;
  }
  return count == 1 ? Json(values[0])
                    : Json::list(transposed(values, columns));  // stored by column
}

}  // namespace

bool is_mat_file(const CalibrationFile& file) {
  return file.binary && file.text.starts_with("MATLAB ");
}

Json parse_mat_file(const CalibrationFile& file) {
  [[maybe_unused]] static const int once = Mat_LogInitFunc("meniscus", note_error);
  check_whole(file.text);
  damaged = false;
  const std::unique_ptr<mat_t, decltype(&Mat_Close)> mat(
      Mat_Open(file.path.c_str(), MAT_ACC_RDONLY), Mat_Close);
  Json tree = Json::object();
  bool objects = false;
  while (mat) {
    const std::unique_ptr<matvar_t, decltype(&Mat_VarFree)> variable(Mat_VarReadNext(mat.get()),
                                                                     Mat_VarFree);
    if (!variable) break;
    objects = objects || variable->class_type == MAT_C_OPAQUE ||
              variable->class_type == MAT_C_OBJECT || variable->class_type == MAT_C_EMPTY;
    if (variable->name && *variable->name != '\0') tree.set(variable->name, to_tree(*variable, 0));
  }
  if (objects && !is_matlab(tree)) {
    throw InputError(
        "it holds a MATLAB object, which only MATLAB can open. There, run "
        "s = toStruct(stereoParams); save('stereo.mat', 's')");
  }
  if (!mat || damaged || tree.members().empty()) {
    throw InputError(
        "it is a MATLAB file that is damaged or holds no arrays. In MATLAB, run "
        "s = toStruct(stereoParams); save('stereo.mat', 's')");
  }
  return tree;
}

}  // namespace meniscus::capture
