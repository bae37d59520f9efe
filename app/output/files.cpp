#include "output/files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <random>
#include <utility>

#include "output/removal_on_signal.hpp"
#include "yand/error.hpp"

namespace yand::app {
namespace {

/// A new file beside the target, under a name that no other process has, on this machine or any other.
class TemporarySibling {
 public:
  TemporarySibling(const std::filesystem::path& target, const std::string& shown_as)
      : path_(target.parent_path() / unique_name()),
        removal_(path_.string()),
        file_(path_.string(), O_WRONLY | O_CREAT | O_EXCL, shown_as) {}
  ~TemporarySibling() { unlink(path_.c_str()); }
  TemporarySibling(const TemporarySibling&) = delete;
  TemporarySibling& operator=(const TemporarySibling&) = delete;

  [[nodiscard]] const File& file() const { return file_; }

  void move_to(const std::filesystem::path& target) const {
    // Only where there is an old file to lose is it worth waiting for the disk.
    struct stat old {};
    const bool replaces = stat(target.c_str(), &old) == 0;
    if (replaces) fchmod(file_.descriptor(), old.st_mode & 0777);
    if (replaces && fsync(file_.descriptor()) != 0 && errno != EINVAL && errno != ENOSYS) file_.fail();
    if (rename(path_.c_str(), target.c_str()) != 0) file_.fail();
  }

 private:
  static std::string unique_name() {
    std::random_device entropy;
    return fmt::format(".yand-{:08x}{:08x}.tmp", entropy(), entropy());
  }

  std::filesystem::path path_;
  RemovalOnSignal removal_;
  File file_;
};

/// A copy of a descriptor that can be written, or −1 with `errno` set.
int duplicate_for_writing(int descriptor) {
  const int mode = fcntl(descriptor, F_GETFL);
  if (mode >= 0 && (mode & O_ACCMODE) != O_RDONLY) return fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
  errno = EBADF;
  return -1;
}

std::string cause_of(int error) {
  if (error == ENOENT) return "its folder does not exist";
  return error == EBADF ? "it is closed" : std::strerror(error);
}

}  // namespace

File::File(const std::string& path, int flags, const std::string& shown_as)
    : name_(shown_as.empty() ? path : shown_as) {
  const Destination destination(path);
  is_standard_output_ = destination.is_standard_output();
  if (is_standard_output_) name_ = "standard output";
  descriptor_ = destination.descriptor ? duplicate_for_writing(*destination.descriptor)
                                       : open(path.c_str(), flags | O_CLOEXEC, 0666);
  if (descriptor_ < 0) throw InputError(fmt::format("{}: cannot write: {}", name_, cause_of(errno)));
}

File& File::operator=(File&& other) noexcept {
  std::swap(descriptor_, other.descriptor_);
  std::swap(name_, other.name_);
  std::swap(is_standard_output_, other.is_standard_output_);
  return *this;
}

File::~File() {
  if (descriptor_ >= 0) close(descriptor_);
}

void File::fail() const {
  if (errno == EPIPE && is_standard_output_) throw ReaderGone();
  throw OutputError(fmt::format("{}: cannot write: {}", name_, cause_of(errno)));
}

void File::write(std::string_view text) const {
  while (!text.empty()) {
    const ssize_t written = ::write(descriptor_, text.data(), text.size());
    if (written < 0 && errno == EAGAIN) {  // another process has made the stream non-blocking
      pollfd writable{descriptor_, POLLOUT, 0};
      poll(&writable, 1, -1);
    } else if (written < 0 && errno != EINTR) {
      fail();
    }
    text.remove_prefix(std::max<ssize_t>(written, 0));
  }
}

File File::standard_output() {
  File file;
  file.descriptor_ = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
  file.name_ = "standard output";
  file.is_standard_output_ = true;
  return file;
}

void print(std::string_view text) {
  static const File file = File::standard_output();
  file.write(text);
}

AtomicFile::AtomicFile(std::string path) : path_(std::move(path)), destination_(path_) {
  if (!destination_.is_file) {
    stream_ = File(path_, O_WRONLY);
    return;
  }
  if (std::filesystem::exists(destination_.target)) const File writable(path_, O_WRONLY);
  const TemporarySibling creatable(destination_.target, path_);
}

void AtomicFile::write(const std::function<void(const Sink&)>& produce) const {
  if (!destination_.is_file) return produce([&](std::string_view text) { stream_.write(text); });
  const TemporarySibling temporary(destination_.target, path_);
  produce([&](std::string_view text) { temporary.file().write(text); });
  temporary.move_to(destination_.target);
}

void AtomicFile::write(std::string_view text) const {
  write([&](const Sink& sink) { sink(text); });
}

StreamFile::StreamFile(const std::string& path)
    : destination_(path),
      created_(destination_.is_file && access(path.c_str(), F_OK) != 0),
      file_(path, O_WRONLY | O_CREAT) {}

StreamFile::~StreamFile() {
  if (created_ && !started_) unlink(destination_.target.c_str());
}

void StreamFile::write(std::string_view text) {
  if (!std::exchange(started_, true) && destination_.is_file && ftruncate(file_.descriptor(), 0) != 0)
    file_.fail();
  file_.write(text);
}

}  // namespace yand::app
