#include "meniscus/store/format.hpp"

#include <fmt/core.h>

#include <cstdlib>
#include <fstream>

#include "meniscus/core/error.hpp"
#include "meniscus/core/version.hpp"
#include "meniscus/store/checksum.hpp"

namespace meniscus::inline store {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kSealStart = "Meniscus seal: ";
constexpr std::string_view kSealMiddle = " bytes, xxh128 ";
constexpr std::string_view kUnfinished = "Meniscus seal: unfinished\n";
constexpr std::string_view kHdf5Signature = "\x89HDF\r\n\x1a\n";

std::string seal_for(std::uintmax_t size, const std::string& sum) {
  std::string seal = fmt::format("{}{}{}{}\n", kSealStart, size, kSealMiddle, sum);
  seal.resize(hdf5::kUserBlockBytes, '\0');
  return seal;
}

std::string read_user_block(const fs::path& path) {
  std::error_code error;
  std::ifstream stream;
  if (fs::is_regular_file(path, error)) stream.open(path, std::ios::binary);
  if (!stream.is_open()) {
    throw InputError(fmt::format(
        "{}: {}; check the path", path.string(),
        fs::exists(path, error) ? "it is not a file that can be read" : "there is no such file"));
  }
  std::string block(hdf5::kUserBlockBytes, '\0');
  stream.read(block.data(), static_cast<std::streamsize>(block.size()));
  return block;
}

/// Either of two marks will do, so that damage to one does not turn the check off.
bool is_seal(std::string_view block) {
  return block.starts_with(kSealStart) || block.substr(0, 64).find(kSealMiddle) != block.npos;
}

void check_version(const hdf5::File& file, Format format) {
  if (!file.has_attribute("format_version")) return;
  const int found = file.number<std::int32_t>("format_version");
  if (found > format.version) {
    file.refuse(
        fmt::format("it is {} format_version {}, newer than version {}, which Meniscus {} reads; "
                    "update Meniscus",
                    format.name, found, format.version, version()));
  }
}

/// A later version may be sealed in another way, and is then better refused for its version.
void refuse_if_newer(const fs::path& path) {
  int found = 0;
  Format format = kDatasetFormat;
  try {
    const hdf5::File file(path);
    found = file.number<std::int32_t>("format_version");
    if (file.has("particles")) format = kRunFormat;
  } catch (const InputError&) {
    return;
  }
  if (found > format.version) check_version(hdf5::File(path), format);
}

}  // namespace

FileKind file_kind(const fs::path& path) {
  const std::string block = read_user_block(path);
  if (!is_seal(block) && !block.starts_with(kHdf5Signature)) return FileKind::other;
  verify_seal(path);
  const hdf5::File file(path);
  if (file.has("particles")) return FileKind::run;
  check_format(file, kDatasetFormat);
  return FileKind::dataset;
}

void begin_format(hdf5::File& file, PendingFile& output, Format format) {
  output.write_at(0, kUnfinished);
  file.set_text("format", format.name);
  file.set_number<std::int32_t>("format_version", format.version);
  file.set_text("meniscus_version", version());
}

void seal_and_commit(PendingFile& output) {
  output.write_at(0, seal_for(fs::file_size(output.temporary()),
                              file_checksum(output.temporary(), hdf5::kUserBlockBytes)));
  output.commit();
}

std::string verify_seal(const fs::path& path) {
  const std::string block = read_user_block(path);
  if (!is_seal(block)) return file_checksum(path);
  if (block.starts_with(kUnfinished)) {
    throw InputError(fmt::format("{}: it was never finished; make it again", path.string()));
  }
  const std::uintmax_t size = fs::file_size(path);
  std::string sum = file_checksum(path, hdf5::kUserBlockBytes);
  if (block == seal_for(size, sum)) return sum;

  const std::uintmax_t sealed_size = std::strtoull(block.c_str() + kSealStart.size(), nullptr, 10);
  if (size < sealed_size) {
    throw InputError(fmt::format("{}: it is truncated to {} of {} bytes; copy or make it again",
                                 path.string(), size, sealed_size));
  }
  refuse_if_newer(path);
  throw InputError(fmt::format(
      "{}: its checksum does not match, so it is damaged or was edited; copy or make it again "
      "(docs/formats.md says how to edit one on purpose)",
      path.string()));
}

void check_format(const hdf5::File& file, Format format) {
  if (!file.has_attribute("format")) {
    file.refuse(fmt::format("it is not a {} file: the attribute 'format' is missing", format.name));
  }
  const std::string found = file.text("format");
  if (found != format.name) {
    file.refuse(fmt::format("it is a {} file, but a {} file is needed here; check the arguments",
                            found, format.name));
  }
  check_version(file, format);
}

}  // namespace meniscus::inline store
