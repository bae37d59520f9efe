#pragma once

#include <doctest/doctest.h>
#include <fmt/format.h>

#include <atomic>
#include <filesystem>
#include <fstream>
#include <string>

#include "linalg/krylov/lanczos.hpp"
#include "newton/assembled_hessian.hpp"
#include "support/random.hpp"
#include "yand/yand.hpp"

namespace yand::test {

extern std::atomic<std::size_t> allocations;
extern std::atomic<std::size_t> allocated_bytes;

using Numbers = std::vector<double>;

inline Vector vector_of(ConstSpan values) {
  return Eigen::Map<const Vector>(values.data(), std::ssize(values));
}

inline double relative_error(const Vector& found, const Vector& expected) {
  REQUIRE(found.size() == expected.size());
  return (found - expected).norm() / std::max(expected.norm(), 1e-300);
}

inline double distance(ConstSpan found, const Numbers& expected) {
  REQUIRE(found.size() == expected.size());
  return (vector_of(found) - vector_of(expected)).norm();
}

inline Options options_of(const Settings& settings) {
  Options options;
  apply_settings(options, settings);
  return options;
}

inline Problem problem_at(const std::string& text, const Numbers& start) {
  Problem problem = parse_problem(text);
  if (!start.empty()) problem.start = start;
  return problem;
}

inline Result solved(const std::string& text, const Numbers& start = {}, const Settings& settings = {}) {
  return solve(problem_at(text, start), options_of(settings));
}

inline Direction direction_at(const Problem& problem, const Settings& settings = {}) {
  return direction(*compile(problem), problem.start, options_of(settings));
}

/// The user's function, constant and sign included.
inline double value_at(const Problem& problem, const Numbers& x) {
  const auto objective = compile(problem);
  REQUIRE(x.size() == objective->size());
  return (problem.maximize ? -1 : 1) * (objective->value(x) + objective->offset());
}

inline double value_of(const std::string& text, const Numbers& x) { return value_at(parse_problem(text), x); }

/// The message of the InputError that the call throws.
template <class Call>
std::string refusal_of(const Call& call) {
  try {
    call();
  } catch (const InputError& error) {
    return error.what();
  }
  return "(accepted)";
}

inline std::string refusal(const std::string& text) {
  return refusal_of([&] { parse_problem(text, {}, "p"); });
}

inline void check_contains(const std::string& text, const std::string& part) {
  INFO("looking for: ", part, "\nin: ", text.substr(0, 400));
  CHECK(text.find(part) != std::string::npos);
}

inline std::string written(const Problem& problem, ProblemFormat format) {
  std::string text;
  write_problem(problem, format, [&](std::string_view piece) { text += piece; });
  return text;
}

/// A folder that is removed with this object.
class Scratch {
 public:
  Scratch() : folder_((std::filesystem::temp_directory_path() / "yand-test-XXXXXX").string()) {
    REQUIRE(mkdtemp(folder_.data()) != nullptr);
  }
  ~Scratch() {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  std::string put(const std::string& name, const std::string& content) const {
    std::string path = folder_ + "/" + name;
    std::ofstream(path, std::ios::binary) << content;
    return path;
  }

 private:
  std::string folder_;
};

/// A quartic in each variable, and random monomials of degree two to four.
inline std::string random_polynomial(Random& random, int size, int monomials, double quartic = 1) {
  std::string text =
      fmt::format("var x[i = 1..{}] = sin({}*i + 1)\nminimize sum(i = 1..{}, {}*x[i]^4 + cos(i)*x[i])", size,
                  random.uniform(1, 2), size, quartic);
  for (int k = 0; k < monomials; ++k) {
    text += fmt::format(" + {}", random.uniform(-1, 1));
    for (std::uint64_t factor = 2 + random.below(3); factor > 0; --factor)
      text += fmt::format("*x[{}]", 1 + random.below(size));
  }
  return text;
}

/// A compiled problem at its start.
struct Bench {
  explicit Bench(const Problem& problem)
      : objective(compile(problem)), function(*objective), point{vector_of(problem.start), {}} {
    REQUIRE(function.evaluate(point));
  }

  std::unique_ptr<Objective> objective;
  ReducedFunction function;
  Point point;
};

}  // namespace yand::test
