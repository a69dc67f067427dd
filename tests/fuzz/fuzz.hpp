#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "meniscus/core/error.hpp"

namespace meniscus {

/// Any input may be refused. Any other exception, and any crash, is a fault.
template <class Parse>
int fuzz(const std::uint8_t* data, std::size_t size, const Parse& parse) {
  try {
    parse(std::string(data, data + size));
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}

}  // namespace meniscus
