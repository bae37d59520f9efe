#pragma once

#include <string>

namespace yand::app {

/// While this lives, a signal that ends the process removes the file first. No destructor would run then.
class RemovalOnSignal {
 public:
  explicit RemovalOnSignal(const std::string& path);
  ~RemovalOnSignal();
  RemovalOnSignal(const RemovalOnSignal&) = delete;
  RemovalOnSignal& operator=(const RemovalOnSignal&) = delete;

  struct Slot;

 private:
  Slot* slot_ = nullptr;
};

}  // namespace yand::app
