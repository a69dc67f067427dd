#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

namespace meniscus::inline store {

constexpr std::size_t kChecksumDigits = 32;

/// XXH128 in hexadecimal, as `xxh128sum` prints it.
std::string checksum(std::string_view bytes);

/// The checksum of a file's bytes from `offset` on. Throws InputError if it cannot be read.
std::string file_checksum(const std::filesystem::path& path, std::uint64_t offset = 0);

}  // namespace meniscus::inline store
