#pragma once

// What datasets and runs share: a named, numbered format, and a seal. The seal is a line of text in
// HDF5's user block with the length and checksum of the rest of the file.

#include <filesystem>
#include <string>

#include "meniscus/store/hdf5.hpp"

namespace meniscus::inline store {

struct Format {
  const char* name;
  int version;
};
constexpr Format kDatasetFormat{"meniscus-dataset", 3};
/// For a dataset without `ignore` masks or moving cameras, so that older readers still open it.
constexpr Format kPlainDatasetFormat{kDatasetFormat.name, 2};
constexpr Format kRunFormat{"meniscus-run", 1};

constexpr std::int64_t kFramesPerChunk = 256;  // of arrays with a few numbers a frame
constexpr std::int64_t kRowsPerChunk = 8192;   // of tables, which deflate best column by column

/// Where a dataset keeps container `index` of `count`. A sole one lies where version 1 has it.
inline std::string container_group(std::size_t index, std::size_t count) {
  return count == 1 ? "container/" : "containers/" + std::to_string(index) + "/";
}

/// Where a dataset keeps its cameras. Those for scoring lie apart, so that no reader, however old,
/// takes them for a method's input.
constexpr const char* kGivenCameras = "cameras";
constexpr const char* kScoringCameras = "scoring_cameras";

enum class FileKind { dataset, run, other };

/// `other` is anything but HDF5. Throws InputError for a file that is missing or damaged, or is
/// HDF5 of neither kind.
FileKind file_kind(const std::filesystem::path& path);

/// Marks a new file as unfinished and names its format.
void begin_format(hdf5::File& file, PendingFile& output, Format format);

/// Seals a closed file and gives it its name.
void seal_and_commit(PendingFile& output);

/// Returns the checksum of the content. Throws InputError if the file is missing or does not match
/// its seal. Other programs' files have no seal, and pass.
std::string verify_seal(const std::filesystem::path& path);

/// Throws InputError if the file is of another format, or of a newer version.
void check_format(const hdf5::File& file, Format format);

}  // namespace meniscus::inline store
