// NumPy's .npy, and .npz, which is a zip archive of them.

#include <minizip/unzip.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <memory>

#include "meniscus/capture/calibration/formats/byte_reader.hpp"
#include "meniscus/capture/calibration/formats/formats.hpp"
#include "meniscus/capture/calibration/formats/matrix_values.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::capture {
namespace {

constexpr std::string_view kMagic = "\x93NUMPY";
/// No camera's matrix is larger. Rectification maps and corners, which are saved with them, are.
constexpr std::size_t kMostArrayValues = 64;
constexpr std::size_t kMostBytes = 4096;  // for that many values and a header
constexpr std::size_t kMostArrays = 2000;

/// From a header such as {'descr': '<f8', 'fortran_order': False, 'shape': (3, 3), }.
std::string_view header_value(std::string_view header, std::string_view key, char open,
                              char close) {
  const std::size_t at = header.find(key);
  if (at == std::string_view::npos) throw InputError("a NumPy array's header is damaged");
  ByteReader rest(header.substr(at + key.size()));
  rest.take_until(open);
  return rest.take_until(close);
}

/// Not a number for a type that holds none.
double take_value(ByteReader& bytes, std::string_view type) {
  if (type == "<f8") return bytes.take<double>();
  if (type == "<f4") return bytes.take<float>();
  if (type == "<i8" || type == "<u8") return static_cast<double>(bytes.take<std::int64_t>());
  if (type == "<i4") return bytes.take<std::int32_t>();
  if (type == "<u4") return bytes.take<std::uint32_t>();
  if (type == "<i2") return bytes.take<std::int16_t>();
  if (type == "<u2") return bytes.take<std::uint16_t>();
  if (type == "|b1" || type == "|u1") return bytes.take<std::uint8_t>();
  return NAN;
}

/// Null for an array that is too large to be a camera's.
Json parse_array(std::string_view content) {
  ByteReader bytes(content);
  if (bytes.take_items(kMagic.size(), 1) != kMagic) throw InputError("a NumPy array is damaged");
  const bool first_version = bytes.take_items(2, 1)[0] == 1;
  const std::string_view header = bytes.take_items(
      first_version ? bytes.take<std::uint16_t>() : bytes.take<std::uint32_t>(), 1);
  std::string shape(header_value(header, "'shape'", '(', ')'));
  std::ranges::replace(shape, ',', ' ');
  double count = 1, last_extent = 1;
  for (const std::string_view word : words_of(shape)) {
    const double extent = std::floor(parse_number(word).value_or(0));
    count *= extent >= 1 ? extent : 0;
    if (extent > 1) last_extent = extent;
  }
  if (!(count >= 1 && count <= kMostArrayValues)) return {};

  const std::string_view type = header_value(header, "'descr'", '\'', '\'');
  if (type.starts_with("<U") && count == 1) {
    std::string letters(bytes.rest());  // UTF-32, and a lens model's name is ASCII
    std::erase(letters, '\0');
    return letters;
  }
  std::vector<double> values(static_cast<std::size_t>(count));
  for (double& value : values) value = take_value(bytes, type);
  // As text, it is refused with its key if it is needed, and ignored if not.
  if (!std::ranges::all_of(values, [](double value) { return std::isfinite(value); })) {
    return Json::list().push("an array of objects, or of numbers that are not finite");
  }
  if (header.find("'fortran_order': True") != std::string_view::npos) {
    values = transposed(values, static_cast<std::size_t>(last_extent));
  }
  return count == 1 ? Json(values[0]) : Json::list(values);
}

/// Whether the record that closes a zip archive is there. Without it minizip-ng reads what is left,
/// which may be a camera without its distortion.
bool has_its_end(const std::filesystem::path& path) {
  constexpr std::uintmax_t kLongestEnd = 22 + 65535;  // the record, and its comment
  std::string tail(std::min(std::filesystem::file_size(path), kLongestEnd), '\0');
  std::ifstream file(path, std::ios::binary);
  file.seekg(-std::ssize(tail), std::ios::end).read(tail.data(), std::ssize(tail));
  return tail.find("PK\x05\x06") != std::string::npos;
}

Json parse_archive(const std::filesystem::path& path) {
  const auto check = [](bool fine) {
    if (!fine) throw InputError("the NumPy archive is cut short or damaged; copy it again");
  };
  const std::unique_ptr<void, decltype(&unzClose)> zip(unzOpen64(path.c_str()), unzClose);
  check(zip != nullptr && has_its_end(path));
  Json tree = Json::object();
  for (int status = unzGoToFirstFile(zip.get()); status != UNZ_END_OF_LIST_OF_FILE;
       status = unzGoToNextFile(zip.get())) {
    unz_file_info64 entry{};
    std::array<char, 256> name{};
    check(status == UNZ_OK &&
          unzGetCurrentFileInfo64(zip.get(), &entry, name.data(), name.size() - 1, nullptr, 0,
                                  nullptr, 0) == UNZ_OK);
    const std::filesystem::path member(name.data());
    if (member.extension() != ".npy" || entry.uncompressed_size > kMostBytes) continue;
    if (tree.members().size() >= kMostArrays) throw InputError("too many arrays for a calibration");
    std::string bytes(entry.uncompressed_size, '\0');
    check(unzOpenCurrentFile(zip.get()) == UNZ_OK &&
          unzReadCurrentFile(zip.get(), bytes.data(), bytes.size()) == std::ssize(bytes) &&
          unzCloseCurrentFile(zip.get()) == UNZ_OK);  // which checks the CRC
    tree.set(member.stem().string(), parse_array(bytes));
  }
  if (tree.members().empty())
    throw InputError("it is a zip archive without NumPy matrices; unpack it");
  if (tree.members().front().key() == "arr_0") {
    throw InputError(
        "its NumPy arrays have no names; save them as numpy.savez(file, K1=..., D1=..., R=..., "
        "T=...)");
  }
  return tree;
}

}  // namespace

bool is_numpy(const CalibrationFile& file) {
  return file.binary && (file.text.starts_with(kMagic) || file.text.starts_with("PK\x03\x04"));
}

Json parse_numpy(const CalibrationFile& file) {
  if (!file.text.starts_with(kMagic)) return parse_archive(file.path);
  if (file.text.find("'descr': '|O'") != std::string::npos) {
    throw InputError(
        "it holds pickled Python objects; save them as numpy.savez(file, K1=..., D1=..., R=..., "
        "T=...)");
  }
  return Json::object().set("", parse_array(file.text));  // its only name is the file's
}

}  // namespace meniscus::capture
