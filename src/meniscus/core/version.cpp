#include "meniscus/core/version.hpp"

namespace meniscus {

const char* version() { return MENISCUS_VERSION; }

}  // namespace meniscus
