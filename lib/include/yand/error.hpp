#pragma once

#include <stdexcept>

namespace yand {

/// A problem, point or option that cannot be used. The message is complete and meant for the user.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace yand
