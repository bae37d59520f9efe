#include "output/destination.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand::app {
namespace {

namespace fs = std::filesystem;

/// The number in /dev/fd/N. On Linux that folder is a link into /proc.
std::optional<int> named_descriptor(const fs::path& path) {
  std::error_code ignored;
  const std::string name = path.filename().string();
  int number = 0;
  const auto [end, error] = std::from_chars(name.data(), name.data() + name.size(), number);
  const bool is_number = error == std::errc() && end == name.data() + name.size();
  if (is_number && path.parent_path() == fs::weakly_canonical("/dev/fd", ignored)) return number;
  return std::nullopt;
}

std::optional<int> stream_redirected_to(const struct stat& file) {
  for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) {
    struct stat open {};
    if (fstat(stream, &open) == 0 && open.st_dev == file.st_dev && open.st_ino == file.st_ino) return stream;
  }
  return std::nullopt;
}

bool is_same_place(const Destination& a, const Destination& b) {
  std::error_code ignored;
  if (a.descriptor && b.descriptor) return a.descriptor == b.descriptor && a.descriptor != STDERR_FILENO;
  return a.is_file && b.is_file && (a.target == b.target || fs::equivalent(a.target, b.target, ignored));
}

}  // namespace

Destination::Destination(const std::string& path) {
  constexpr int most_links = 40;  // as in Linux; beyond that, opening the file reports the loop
  if (path == "-") descriptor = STDOUT_FILENO;
  std::error_code failure;
  target = fs::absolute(path, failure);
  for (int links = 0; links < most_links && !descriptor; ++links) {
    const fs::path folder = fs::weakly_canonical(target.parent_path(), failure);
    if (!failure) target = folder / target.filename();
    descriptor = named_descriptor(target);
    const fs::path next = fs::read_symlink(target, failure);
    if (failure || descriptor) break;
    target = target.parent_path() / next;
  }
  if (descriptor) return;
  struct stat file {};
  const bool exists = stat(target.c_str(), &file) == 0;
  if (exists && S_ISREG(file.st_mode)) descriptor = stream_redirected_to(file);
  is_file = exists ? S_ISREG(file.st_mode) && !descriptor : errno == ENOENT;
}

bool Destination::is_standard_output() const { return descriptor == STDOUT_FILENO; }

void require_distinct(const std::vector<std::string>& inputs, const std::vector<std::string>& outputs) {
  std::vector<Destination> taken;
  for (const std::string& output : outputs) {
    if (output.empty()) continue;
    const Destination place(output);
    const auto is_overwritten = [&](const std::string& input) {
      std::error_code ignored;
      return output != "-" && fs::is_regular_file(output, ignored) &&
             fs::equivalent(input == "-" ? "/dev/stdin" : input, output, ignored);
    };
    if (std::ranges::any_of(inputs, is_overwritten))
      throw InputError(output +
                       ": this is an input, and writing to it would overwrite it; choose another name");
    if (std::ranges::any_of(taken, [&](const Destination& other) { return is_same_place(other, place); })) {
      throw InputError(fmt::format("two outputs go to {}; give each its own file",
                                   place.is_standard_output() ? "standard output" : output));
    }
    taken.push_back(place);
  }
}

bool any_is_standard_output(const std::vector<std::string>& outputs) {
  return std::ranges::any_of(outputs, [](const std::string& path) {
    return !path.empty() && Destination(path).is_standard_output();
  });
}

std::string extension_of(const std::string& path) { return lowercase(fs::path(path).extension().string()); }

void require_format(std::string_view flag, const std::string& path,
                    std::initializer_list<std::string_view> extensions) {
  // Names such as .out and .txt promise nothing.
  constexpr auto formats = std::to_array<std::string_view>(
      {".csv", ".tsv", ".json", ".jsonl", ".ndjson", ".mtx",     ".nl",  ".sol",  ".yand", ".svg",
       ".png", ".pdf", ".jpg",  ".html",  ".xml",    ".yaml",    ".yml", ".toml", ".xlsx", ".xls",
       ".ods", ".mat", ".npy",  ".npz",   ".h5",     ".parquet", ".gz",  ".zip"});
  const std::string extension = extension_of(path);
  if (std::ranges::count(formats, extension) == 0 || std::ranges::count(extensions, extension) > 0) return;
  throw InputError(fmt::format("{} {}: this output cannot be written as {}; end the name in {}", flag, path,
                               extension, fmt::join(extensions, " or ")));
}

void hold_standard_descriptors() {
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(stream, F_GETFD) < 0) open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY);
  }
}

}  // namespace yand::app
