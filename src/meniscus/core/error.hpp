#pragma once

#include <stdexcept>
#include <string>

namespace meniscus {

/// Bad usage or input. The message names the file, key or frame, and the way to mend it.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A reconstruction that cannot go on. The frames before it are valid.
class SolverError : public std::runtime_error {
 public:
  enum class Cause { diverged, particle_limit };

  SolverError(Cause cause, const std::string& message)
      : std::runtime_error(message), cause_(cause) {}
  Cause cause() const { return cause_; }

 private:
  Cause cause_;
};

}  // namespace meniscus
