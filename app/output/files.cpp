#include "output/files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <utility>

#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand::app {
namespace {

namespace fs = std::filesystem;

bool is_standard_output(const std::string& path) { return path == "-" || path == "/dev/stdout"; }

bool is_special(const std::string& path) {
  std::error_code ignored;
  return is_standard_output(path) || (fs::exists(path, ignored) && !fs::is_regular_file(path, ignored));
}

fs::path resolved(const std::string& path) {
  std::error_code failure;
  const fs::path canonical = fs::weakly_canonical(fs::absolute(path, failure), failure);
  return failure ? fs::path(path) : canonical;
}

bool is_same_file(const std::string& a, const std::string& b) {
  std::error_code ignored;
  if (a.empty() || b.empty()) return false;
  if (is_special(a) || is_special(b)) return is_standard_output(a) && is_standard_output(b);
  return fs::equivalent(a, b, ignored) || resolved(a) == resolved(b);
}

}  // namespace

File::File(const std::string& path, int flags, const std::string& shown_as)
    : descriptor_(is_standard_output(path) ? dup(STDOUT_FILENO)
                                           : open(path.c_str(), flags | O_CLOEXEC, 0666)),
      name_(shown_as.empty() ? path : shown_as) {
  const int cause = errno;
  if (is_standard_output(path)) name_ = "standard output";
  if (descriptor_ < 0)
    throw InputError(fmt::format("{}: cannot write: {}", name_,
                                 cause == ENOENT ? "its folder does not exist" : std::strerror(cause)));
}

File& File::operator=(File&& other) noexcept {
  std::swap(descriptor_, other.descriptor_);
  std::swap(name_, other.name_);
  return *this;
}

File::~File() {
  if (descriptor_ >= 0) close(descriptor_);
}

void File::fail() const {
  throw OutputError(fmt::format("{}: cannot write: {}", name_, std::strerror(errno)));
}

void File::write(std::string_view text) const {
  while (!text.empty()) {
    const ssize_t written = ::write(descriptor_, text.data(), text.size());
    if (written < 0 && errno != EINTR) fail();
    text.remove_prefix(std::max<ssize_t>(written, 0));
  }
}

void print(std::string_view text) {
  static const File standard_output("-", O_WRONLY);
  standard_output.write(text);
}

AtomicFile::AtomicFile(std::string path) : path_(std::move(path)), target_(resolved(path_)) {
  if (is_special(path_)) {
    device_ = File(path_, O_WRONLY);
    return;
  }
  if (fs::exists(target_)) const File writable(path_, O_WRONLY);
  const File creatable(temporary_path(), O_WRONLY | O_CREAT | O_NOFOLLOW, path_);
  unlink(temporary_path().c_str());
}

std::string AtomicFile::temporary_path() const {
  return (target_.parent_path() / fmt::format(".yand-{}.tmp", getpid())).string();
}

void AtomicFile::write(const std::function<void(const Sink&)>& produce) const {
  if (device_.descriptor() >= 0) return produce([&](std::string_view text) { device_.write(text); });
  const std::string temporary = temporary_path();
  const File file(temporary, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW, path_);
  try {
    produce([&](std::string_view text) { file.write(text); });
    // Only where there is an old file to lose is it worth waiting for the disk.
    struct stat old {};
    const bool replaces = stat(target_.c_str(), &old) == 0;
    if (replaces) fchmod(file.descriptor(), old.st_mode & 0777);
    if ((replaces && fsync(file.descriptor()) != 0) || rename(temporary.c_str(), target_.c_str()) != 0)
      file.fail();
  } catch (...) {
    unlink(temporary.c_str());
    throw;
  }
}

void AtomicFile::write(std::string_view text) const {
  write([&](const Sink& sink) { sink(text); });
}

StreamFile::StreamFile(std::string path)
    : path_(std::move(path)),
      created_(!is_special(path_) && access(path_.c_str(), F_OK) != 0),
      file_(path_, O_WRONLY | O_CREAT) {}

StreamFile::~StreamFile() {
  if (created_ && !started_) unlink(path_.c_str());
}

void StreamFile::write(std::string_view text) {
  if (!std::exchange(started_, true) && !is_special(path_) && ftruncate(file_.descriptor(), 0) != 0)
    file_.fail();
  file_.write(text);
}

void require_distinct(const std::vector<std::string>& inputs, const std::vector<std::string>& outputs) {
  for (std::size_t k = 0; k < outputs.size(); ++k) {
    for (const std::string& input : inputs) {
      if (!is_same_file(input == "-" ? "/dev/stdin" : input, outputs[k])) continue;
      throw InputError(fmt::format(
          "{}: this is an input, and writing to it would overwrite it; choose another name", outputs[k]));
    }
    for (std::size_t j = 0; j < k; ++j) {
      if (!is_same_file(outputs[j], outputs[k])) continue;
      throw InputError(fmt::format("two outputs go to {}; give each its own file",
                                   is_standard_output(outputs[k]) ? "standard output" : outputs[k]));
    }
  }
}

std::string extension_of(const std::string& path) { return lowercase(fs::path(path).extension().string()); }

}  // namespace yand::app
