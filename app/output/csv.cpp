#include "output/csv.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>

#include "io/common/file.hpp"
#include "io/table/table.hpp"
#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand::app {

std::string csv_cell(std::string_view text) {
  std::string cell(trim(text));
  std::ranges::replace_if(
      cell, [](unsigned char c) { return c < ' '; }, ' ');
  if (cell.find_first_of("=+-@") == 0 && !parse_number(cell)) cell.insert(0, 1, '\'');
  if (cell.find_first_of(",\";[#") == std::string::npos) return cell;
  std::string quoted = "\"";
  for (const char c : cell) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

std::string csv_line(const std::vector<std::string>& cells) {
  std::string line;
  for (const std::string& cell : cells) line += csv_cell(cell) + ',';
  line.back() = '\n';
  return line;
}

Settings result_columns(const Result* result, const std::string& error) {
  const Result blank;
  const Result& run = result != nullptr ? *result : blank;
  const auto text = [&](const auto& value) { return result != nullptr ? fmt::format("{}", value) : ""; };
  return {
      {"status", result != nullptr ? text(to_string(run.status)) : "error"},
      {"point", text(to_string(run.point))},
      {"f", text(run.f)},
      {"grad_norm", text(run.grad_norm)},
      {"iterations", text(run.iterations)},
      {"f_evals", text(run.evaluations.f)},
      {"method", text(to_string(run.options.method))},
      {"backend", text(to_string(run.options.backend))},
      {"line-search", text(to_string(run.options.line_search))},
      {"seconds", text(run.solve_seconds)},
      {"message", result != nullptr ? run.message : error.substr(0, error.find('\n'))},
  };
}

std::vector<std::string> complete_lines(const std::string& path) {
  std::vector<std::string> lines = split(decode(path, read_bytes(path)).text, '\n');
  lines.pop_back();
  std::erase(lines, "");
  for (std::string& line : lines) line += '\n';
  return lines;
}

std::vector<std::string> cells_of(const std::string& line) {
  std::vector<std::string> cells;
  for (const Row& row : split_rows({"<row>", line}, ',')) {
    for (const Cell& cell : row) cells.push_back(cell.text);
  }
  return cells;
}

SharedCsv::SharedCsv(std::string path, std::string header)
    : path_(std::move(path)), header_(std::move(header)) {
  const File file = lock();
  std::string start(header_.size() + 4, '\0');
  start.resize(std::max<ssize_t>(0, pread(file.descriptor(), start.data(), start.size(), 0)));
  if (start.starts_with("\xEF\xBB\xBF")) start.erase(0, 3);
  if (!start.empty() && trim(start.substr(0, start.find('\n'))) != trim(header_)) {
    throw InputError(
        fmt::format("{}: this file has other columns; choose another name, or remove it\nThe columns are: {}",
                    path_, trim(header_)));
  }
}

File SharedCsv::lock() const {
  while (true) {
    File file(path_, O_RDWR | O_CREAT | O_APPEND);
    struct stat opened {};
    struct stat named {};
    if (fstat(file.descriptor(), &opened) != 0 || !S_ISREG(opened.st_mode) || path_ == "-") return file;
    if (flock(file.descriptor(), LOCK_EX) != 0) file.fail();
    // While this waited, another process may have replaced the file.
    if (stat(path_.c_str(), &named) == 0 && named.st_ino == opened.st_ino) return file;
  }
}

std::vector<std::string> SharedCsv::rows() const {
  const File file = lock();
  std::vector<std::string> lines = complete_lines(path_);
  if (!lines.empty()) lines.erase(lines.begin());
  return lines;
}

void SharedCsv::append(const std::string& row) const {
  const File file = lock();
  const off_t end = std::max<off_t>(0, lseek(file.descriptor(), 0, SEEK_END));
  char last = '\n';
  const bool unfinished = end > 0 && pread(file.descriptor(), &last, 1, end - 1) == 1 && last != '\n';
  try {
    file.write((end == 0 ? header_ : std::string(unfinished ? 1 : 0, '\n')) + row);
  } catch (const OutputError&) {
    [[maybe_unused]] const int ignored = ftruncate(file.descriptor(), end);  // leave no half row
    throw;
  }
}

void SharedCsv::rewrite(const std::function<void(std::vector<std::string>&)>& change) const {
  const File file = lock();
  std::vector<std::string> lines = complete_lines(path_);
  if (!lines.empty()) lines.erase(lines.begin());
  change(lines);
  std::string text = header_;
  for (const std::string& line : lines) text += line;
  AtomicFile(path_).write(text);
}

}  // namespace yand::app
