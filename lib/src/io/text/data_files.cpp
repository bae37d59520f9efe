#include "io/text/data_files.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/common/file.hpp"
#include "model/limits.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

bool reads_table(const Syntax& node) {
  return node.kind == Syntax::Kind::rows || node.kind == Syntax::Kind::columns ||
         node.kind == Syntax::Kind::column || node.kind == Syntax::Kind::matrix;
}

}  // namespace

std::string DataFiles::path_of(const Syntax& call) const {
  return (folder_ / tree_.symbols[tree_.nodes[call.first].symbol]).string();
}

WantedColumns DataFiles::wanted_from(const std::string& path) const {
  WantedColumns wanted;
  for (const Syntax& call : tree_.nodes) {
    if (!reads_table(call) || path_of(call) != path) continue;
    if (call.kind == Syntax::Kind::matrix) wanted.count = 2;
    if (call.kind == Syntax::Kind::matrix && tree_.nodes[call.first].next == no_syntax)
      wanted.positions.push_back(0);
    for (SyntaxId id = tree_.nodes[call.first].next; id != no_syntax; id = tree_.nodes[id].next) {
      const Syntax& choice = tree_.nodes[id];
      const Syntax& first = choice.kind == Syntax::Kind::range ? tree_.nodes[choice.first] : choice;
      if (const auto number = as_integer(first.number); first.kind == Syntax::Kind::number && number > 0)
        wanted.positions.push_back(number.value_or(1) - 1);
      if (choice.kind == Syntax::Kind::string) {
        wanted.names.push_back(tree_.symbols[choice.symbol]);
      } else if (choice.kind != Syntax::Kind::number || choice.number > 1) {
        wanted.count = 2;
      }
    }
  }
  return wanted;
}

DataTable& DataFiles::table_of(const Syntax& call) {
  const std::string path = path_of(call);
  if (const auto found = tables_.find(path); found != tables_.end()) return found->second;
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) {
    source_.fail(tree_.nodes[call.first].place, fmt::format("there is no file '{}'", path),
                 "A data file is looked for beside the problem file.");
  }
  DataTable& table =
      tables_.try_emplace(path, decode(path, read_bytes(path)), wanted_from(path), threads_).first->second;
  paths_.push_back(path);
  return table;
}

std::size_t DataFiles::count(const Syntax& call) {
  if (const auto known = counts_.find(&call); known != counts_.end()) return known->second;
  DataTable& table = table_of(call);
  return counts_[&call] = call.kind == Syntax::Kind::rows ? table.rows() : table.numeric_columns().size();
}

std::size_t DataFiles::numbered_column(DataTable& table, SyntaxId number, const WholeNumber& whole_number) {
  const Syntax& node = tree_.nodes[number];
  const std::int64_t value = whole_number(number);
  if (value < 1 || static_cast<std::size_t>(value) > table.width()) {
    source_.fail(node.place, fmt::format("there is no column {}: the file has {}, numbered from 1", value,
                                         counted(table.width(), "column")));
  }
  if (node.kind == Syntax::Kind::columns && static_cast<std::size_t>(value) != table.width()) {
    warnings_.push_back(source_.annotate(
        node.place, fmt::format("this is column {} of {}, since columns counts only those of numbers", value,
                                table.width())));
  }
  return value - 1;
}

DataFiles::Array DataFiles::array(const Syntax& call, const WholeNumber& whole_number) {
  DataTable& table = table_of(call);
  const SyntaxId first = tree_.nodes[call.first].next;
  std::vector<std::size_t> columns =
      first == no_syntax ? table.numeric_columns() : std::vector<std::size_t>{};
  for (SyntaxId id = first; id != no_syntax; id = tree_.nodes[id].next) {
    const Syntax& choice = tree_.nodes[id];
    if (choice.kind == Syntax::Kind::string) {
      columns.push_back(table.column_headed(tree_.symbols[choice.symbol]));
    } else if (choice.kind == Syntax::Kind::range) {
      const std::size_t from = numbered_column(table, choice.first, whole_number);
      const std::size_t to = numbered_column(table, tree_.nodes[choice.first].next, whole_number);
      if (to < from) source_.fail(choice.place, "this range of columns is empty");
      for (std::size_t column = from; column <= to; ++column) columns.push_back(column);
    } else {
      columns.push_back(numbered_column(table, id, whole_number));
    }
  }
  if (table.rows() * columns.size() > limits::terms)
    source_.fail(call.place, fmt::format("this matrix exceeds the limit of {} entries", limits::terms));
  Array array{table.values(columns), {{1, static_cast<std::int64_t>(table.rows())}}};
  if (call.kind == Syntax::Kind::matrix) array.ranges.push_back({1, std::ssize(columns)});
  return array;
}

void DataFiles::release() {
  if (tables_.empty()) return;
  for (const Syntax& call : tree_.nodes) {
    const bool counts = call.kind == Syntax::Kind::rows || call.kind == Syntax::Kind::columns;
    if (counts && tables_.contains(path_of(call))) count(call);
  }
  for (const std::string& path : paths_) {
    if (const auto table = tables_.extract(path))
      std::ranges::copy(table.mapped().warnings(), std::back_inserter(released_warnings_));
  }
}

void DataFiles::report(Problem& problem) {
  release();
  problem.files.insert(problem.files.end(), paths_.begin(), paths_.end());
  problem.warnings.insert(problem.warnings.end(), released_warnings_.begin(), released_warnings_.end());
  problem.warnings.insert(problem.warnings.end(), warnings_.begin(), warnings_.end());
}

}  // namespace yand
