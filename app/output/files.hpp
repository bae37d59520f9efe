#pragma once

#include <functional>
#include <stdexcept>
#include <string>

#include "output/destination.hpp"
#include "yand/write.hpp"

// Files are checked when these objects are made, which is before any solving, and are not changed until
// written. A path of "-" is standard output.
namespace yand::app {

/// A write that failed, as on a full disk.
class OutputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The program that read standard output has left, as `head` does. That is its choice, and needs no message.
class ReaderGone : public std::exception {};

/// An open file descriptor.
class File {
 public:
  File() = default;
  /// Throws InputError.
  File(const std::string& path, int flags, const std::string& shown_as = {});
  /// Without a check that it can be written.
  static File standard_output();
  File(File&& other) noexcept { *this = std::move(other); }
  File& operator=(File&& other) noexcept;
  ~File();

  [[nodiscard]] int descriptor() const { return descriptor_; }
  /// All of the text, or an OutputError or ReaderGone. Nothing is buffered.
  void write(std::string_view text) const;
  [[noreturn]] void fail() const;

 private:
  int descriptor_ = -1;
  std::string name_;
  bool is_standard_output_ = false;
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
  std::string path_;
  Destination destination_;
  File stream_;  // a stream, a pipe or a device cannot be replaced, and is written directly
};

/// Written piece by piece. An existing file keeps its content until the first piece.
class StreamFile {
 public:
  explicit StreamFile(const std::string& path);
  ~StreamFile();
  StreamFile(const StreamFile&) = delete;
  StreamFile& operator=(const StreamFile&) = delete;

  void write(std::string_view text);

 private:
  Destination destination_;
  bool created_;
  bool started_ = false;
  File file_;
};

}  // namespace yand::app
