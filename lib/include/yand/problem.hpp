#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "yand/constraints.hpp"
#include "yand/names.hpp"
#include "yand/objective.hpp"
#include "yand/options.hpp"

namespace yand {

struct Model;

struct Problem {
  std::string name;
  std::string description;
  VariableNames variables;
  std::vector<double> start;
  /// Variables that an .nl file fixes, with their values. The objective holds them as constants, so
  /// adding to this list fixes nothing.
  std::vector<std::pair<std::size_t, double>> fixed;
  bool maximize = false;
  std::optional<double> optimum;        ///< a known f*
  Settings options;                     ///< as the file gives them; see `apply_settings`
  std::vector<std::string> parameters;  ///< the names that can be overridden
  std::vector<std::string> files;       ///< all that were read for it
  std::vector<std::string> warnings;
  std::shared_ptr<const Model> model;
  Constraints constraints;
};

struct ReadOptions {
  /// For long tables. 0 is all that are available; without a value, the file's own option counts.
  std::optional<int> threads;
  /// Constraints such as "x + y <= 1", to follow the file's own.
  std::vector<std::string> subject_to;
};

/// Reads a file ("-" is standard input) in any supported format. `parameters` override the file's.
/// Throws InputError.
Problem read_problem(const std::string& path, const Settings& parameters = {},
                     const ReadOptions& options = {});
/// The same for content in memory. `name` stands for the file in messages.
Problem parse_problem(std::string content, const Settings& parameters = {},
                      const std::string& name = "<formula>", const ReadOptions& options = {});

/// Reads `1,-2.5`, one number for all, `x=1,y=2`, `random`, or the file of that name.
std::vector<double> read_point(const std::string& text, const Problem& problem, std::uint64_t seed = 0,
                               std::vector<std::string>* warnings = nullptr);

std::unique_ptr<Objective> compile(const Problem& problem);

/// Throws an InputError that names the operation and its place if f or ∇f is not finite at x.
/// `what` names the point in the message.
void require_defined(const Problem& problem, Objective& objective, ConstSpan x,
                     std::string_view what = "the start");

struct ProblemSummary {
  std::size_t terms = 0;
  std::optional<std::size_t> degree;  ///< of a polynomial, as written
};
ProblemSummary summarize(const Problem& problem);

}  // namespace yand
