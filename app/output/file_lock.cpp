#include "output/file_lock.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <ctime>
#include <thread>

namespace yand::app {
namespace {

constexpr int shared_access = O_RDWR | O_CREAT | O_APPEND;

/// While a process waited, another may have replaced the file.
bool is_still_named(const File& file, const std::string& path) {
  struct stat opened {};
  struct stat named {};
  return fstat(file.descriptor(), &opened) == 0 && stat(path.c_str(), &named) == 0 &&
         named.st_ino == opened.st_ino;
}

}  // namespace

LockedFile::LockedFile(const std::string& path) {
  while (true) {
    file_ = File(path, shared_access);
    const bool locked = flock(file_.descriptor(), LOCK_EX) == 0;
    if (locked && is_still_named(file_, path)) return;
    if (!locked && errno != EINTR) break;
  }
  lock_by_folder(path);
  file_ = File(path, shared_access);
}

/// Some network file systems have no locks, but on all of them only one process can make a folder.
void LockedFile::lock_by_folder(const std::string& path) {
  constexpr std::chrono::milliseconds pause(5);
  constexpr std::time_t abandoned_after = 60;  // seconds; a lock is held for one write
  const std::filesystem::path target = Destination(path).target;
  const std::filesystem::path folder = target.parent_path() / ("." + target.filename().string() + ".lock");
  while (mkdir(folder.c_str(), 0777) != 0) {
    if (errno != EEXIST) file_.fail();
    struct stat held {};
    const bool is_abandoned =
        stat(folder.c_str(), &held) == 0 && std::time(nullptr) - held.st_mtime > abandoned_after;
    if (is_abandoned && rmdir(folder.c_str()) != 0 && errno != ENOENT) file_.fail();
    std::this_thread::sleep_for(pause);
  }
  folder_ = folder;
}

LockedFile::~LockedFile() {
  file_ = File();  // closing it sends the data to the server, before the next process reads it
  if (!folder_.empty()) rmdir(folder_.c_str());
}

}  // namespace yand::app
