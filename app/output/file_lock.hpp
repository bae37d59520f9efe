#pragma once

#include <filesystem>
#include <string>

#include "output/files.hpp"

namespace yand::app {

/// A file that is open for reading and appending, and that no other `LockedFile` holds at the same time.
class LockedFile {
 public:
  /// Makes the file if there is none, and waits for its lock.
  explicit LockedFile(const std::string& path);
  ~LockedFile();
  LockedFile(const LockedFile&) = delete;
  LockedFile& operator=(const LockedFile&) = delete;

  [[nodiscard]] const File& file() const { return file_; }

 private:
  void lock_by_folder(const std::string& path);

  File file_;
  std::filesystem::path folder_;  // empty if the file system has locks
};

}  // namespace yand::app
