#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "meniscus/store/run.hpp"

namespace meniscus::inline store {

/// A run in the making. HDF5 does not survive a kill in mid-write, so frames go first to this
/// append-only file of checksummed records: an identity, then frames and checkpoints.
/// The caller keeps other writers away, by holding the run's PendingFile.
class Journal {
 public:
  struct Checkpoint {
    int frames = 0;  ///< How many precede it.
    std::vector<std::byte> state;
  };

  static std::filesystem::path path_for(const std::filesystem::path& run);

  /// A frame's bytes, which only this release can decode.
  static std::string encode(const RunFrame& frame);
  static RunFrame decode(std::string_view bytes);

  /// Opens the file, or makes an empty one.
  explicit Journal(std::filesystem::path path);
  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;
  ~Journal();

  /// What `restart` was given; nothing if the journal is empty or starts with damage.
  std::optional<std::string> identity() const;
  void restart(const std::string& identity);
  /// Drops all that follows the last checkpoint before any damage, and returns that checkpoint.
  Checkpoint rewind();

  void append(const RunFrame& frame);
  void checkpoint(const std::vector<std::byte>& state);
  void for_each_frame(const std::function<void(const RunFrame&)>& visit) const;
  void remove();

 private:
  /// Reads the record at `offset` and moves past it. Nothing if it is torn or damaged.
  std::optional<std::string> read_record(std::uint64_t& offset) const;
  void append_record(const std::string& body);
  void truncate(std::uint64_t size);

  std::filesystem::path path_;
  int descriptor_ = -1;
  std::uint64_t size_ = 0;
};

}  // namespace meniscus::inline store
