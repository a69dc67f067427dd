#pragma once

#include <gmock/gmock.h>

#include <functional>
#include <string>

#include "meniscus/core/error.hpp"

namespace meniscus {

/// The message of the InputError that `action` throws.
inline std::string refusal_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "(nothing was refused)";
}

}  // namespace meniscus

#define EXPECT_REFUSAL(expression, words) \
  EXPECT_THAT(::meniscus::refusal_of([&] { (void)(expression); }), ::testing::HasSubstr(words))
