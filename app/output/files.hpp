#pragma once

#include <filesystem>
#include <functional>
#include <stdexcept>
#include <string>
#include <vector>

#include "yand/write.hpp"

// Files are checked when these objects are made, which is before any solving, and are not changed until
// written. A path of "-" is standard output.
namespace yand::app {

/// A write that failed, as on a full disk or a closed pipe.
class OutputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// An open file descriptor.
class File {
 public:
  File() = default;
  /// Throws InputError.
  File(const std::string& path, int flags, const std::string& shown_as = {});
  File(File&& other) noexcept { *this = std::move(other); }
  File& operator=(File&& other) noexcept;
  ~File();

  [[nodiscard]] int descriptor() const { return descriptor_; }
  /// All of the text, or an OutputError. Nothing is buffered.
  void write(std::string_view text) const;
  [[noreturn]] void fail() const;

 private:
  int descriptor_ = -1;
  std::string name_;
};

/// To standard output.
void print(std::string_view text);

/// Written whole or not at all: the new content is moved over the old once it is complete.
class AtomicFile {
 public:
  explicit AtomicFile(std::string path);

  void write(const std::function<void(const Sink&)>& produce) const;
  void write(std::string_view text) const;

 private:
  [[nodiscard]] std::string temporary_path() const;

  std::string path_;
  std::filesystem::path target_;  // with links followed
  File device_;                   // a pipe or a device cannot be replaced, and is written directly
};

/// Written piece by piece. An existing file keeps its content until the first piece.
class StreamFile {
 public:
  explicit StreamFile(std::string path);
  ~StreamFile();
  StreamFile(const StreamFile&) = delete;
  StreamFile& operator=(const StreamFile&) = delete;

  void write(std::string_view text);

 private:
  std::string path_;
  bool created_;
  bool started_ = false;
  File file_;
};

/// Throws InputError if an output is also an input or another output. Empty paths are ignored.
void require_distinct(const std::vector<std::string>& inputs, const std::vector<std::string>& outputs);

/// In lower case, with its dot.
std::string extension_of(const std::string& path);

}  // namespace yand::app
