#include "output/shared_csv.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "output/csv.hpp"
#include "output/file_lock.hpp"
#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand::app {
namespace {

std::string first_line(const File& file) {
  std::string text;
  std::array<char, 4096> chunk;
  for (std::size_t searched = 0; text.find('\n', searched) == std::string::npos;) {
    searched = text.size();
    const ssize_t count = pread(file.descriptor(), chunk.data(), chunk.size(), static_cast<off_t>(searched));
    if (count <= 0) break;
    text.append(chunk.data(), count);
  }
  if (text.starts_with("\xEF\xBB\xBF")) text.erase(0, 3);
  return std::string(trim(text.substr(0, text.find('\n'))));
}

/// 0 for a pipe or a terminal.
off_t length_of(const File& file) {
  struct stat status {};
  return fstat(file.descriptor(), &status) == 0 && S_ISREG(status.st_mode) ? status.st_size : 0;
}

}  // namespace

std::string SharedCsv::header() const { return first_line(LockedFile(path_).file()); }

bool SharedCsv::append(const std::string& header, const std::string& row) const {
  const LockedFile lock(path_);
  const File& file = lock.file();
  const off_t end = length_of(file);
  if (end > 0 && first_line(file) != header) return false;
  char last = '\n';
  const bool unfinished = end > 0 && pread(file.descriptor(), &last, 1, end - 1) == 1 && last != '\n';
  try {
    file.write(fmt::format("{}{}{}\n", end == 0 ? header : "", end == 0 || unfinished ? "\n" : "", row));
  } catch (const OutputError&) {
    [[maybe_unused]] const int ignored = ftruncate(file.descriptor(), end);  // leave no half row
    throw;
  }
  return true;
}

void SharedCsv::rewrite(const std::function<void(std::vector<std::string>&)>& change) const {
  const LockedFile lock(path_);
  std::vector<std::string> lines = read_lines(path_);
  change(lines);
  AtomicFile(path_).write(join_lines(lines));
}

SummaryFile::SummaryFile(const std::string& path, std::string header)
    : path_(path), header_(std::move(header)) {
  if (!Destination(path).is_file) {
    stream_ = File(path, O_WRONLY);
    return;
  }
  std::error_code ignored;
  if (!std::filesystem::exists(path, ignored)) {
    require_format("--summary", path, {".csv"});
    const AtomicFile creatable(path);
  } else if (const std::string found = SharedCsv(path).header(); !found.empty() && found != header_) {
    throw InputError(other_columns());
  }
}

std::string SummaryFile::other_columns() const {
  return fmt::format("{}: this file has other columns; choose another name, or remove it\nA summary has: {}",
                     path_, header_);
}

void SummaryFile::append(const std::string& row) const {
  if (stream_.descriptor() >= 0)
    return stream_.write((length_of(stream_) == 0 ? header_ + '\n' : "") + row + '\n');
  if (!SharedCsv(path_).append(header_, row)) throw OutputError(other_columns());
}

}  // namespace yand::app
