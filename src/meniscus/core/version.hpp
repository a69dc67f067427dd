#pragma once

namespace meniscus {

/// The release, as "major.minor.patch".
const char* version();

}  // namespace meniscus
