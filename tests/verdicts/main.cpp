// verdicts COUNT [FIRST-SEED [METHOD]]: solves generated problems, and compares each verdict with the truth.
// verdicts show SEED: prints one problem.
// With the word `constrained` first, both take problems with bounds and linear constraints.
#include <fmt/format.h>

#include <cmath>
#include <span>

#include "generator.hpp"

namespace yand::verdicts {
namespace {

enum class Mark {
  right,
  honest,  ///< true, but less than could be said
  wrong
};

bool says(const Result& result, std::string_view words) {
  return result.message.find(words) != std::string::npos;
}

Mark mark_if(bool is_right) { return is_right ? Mark::right : Mark::honest; }

double core_value(const Specimen& specimen, const Result& result) {
  const auto core = compile(parse_problem(specimen.core_text));
  return core->value(result.x) + core->offset();
}

bool reaches_least(const Specimen& specimen, const Result& result) {
  // A step along a valley of minima may go far, and x then has fewer digits left. The run says so in f_error.
  // So it does where multipliers turn the rounding of x into an error of f.
  constexpr double most_excused = 1e-6;
  const bool is_coarse = specimen.core.truth == Truth::valley || !result.multipliers.empty();
  const double excused = is_coarse ? std::min(most_excused, result.f_error / specimen.factor) : 0;
  return std::abs(core_value(specimen, result) - specimen.core.least) <= specimen.core.accuracy + excused;
}

Mark mark_convergence(const Specimen& specimen, const Result& result) {
  const Truth truth = specimen.core.truth;
  if (truth == Truth::saddle)
    return result.point == PointKind::saddle ? Mark::right : (result.success ? Mark::wrong : Mark::honest);
  if (truth == Truth::unbounded || truth == Truth::asymptote || !result.success ||
      !reaches_least(specimen, result))
    return Mark::wrong;
  if (result.point == PointKind::unknown) return Mark::honest;
  const bool called_singular = result.point == PointKind::degenerate;
  if (truth == Truth::valley) return called_singular ? Mark::right : Mark::wrong;
  if (says(result, "not unique") && truth == Truth::regular) return Mark::wrong;
  return mark_if(truth == Truth::plateau || called_singular == (truth == Truth::singular));
}

Mark mark(const Specimen& specimen, const Result& result) {
  const Truth truth = specimen.core.truth;
  if (result.status == Status::infeasible) return truth == Truth::infeasible ? Mark::right : Mark::wrong;
  if (truth == Truth::infeasible)
    return result.status == Status::numerical_error ? Mark::honest : Mark::wrong;
  if (result.status == Status::converged) return mark_convergence(specimen, result);
  if (result.status == Status::unbounded) return truth == Truth::unbounded ? Mark::right : Mark::wrong;
  if (says(result, "has a kink")) return Mark::wrong;  // every core is smooth
  const bool blames_flatness = says(result, "not attained") || says(result, "plateau");
  if (truth == Truth::asymptote || truth == Truth::plateau)
    return mark_if(result.status == Status::stalled && blames_flatness);
  // A step may land on the plateau around a well, and it is true to say so.
  const bool has_plateau =
      specimen.core.family == "well" && std::abs(core_value(specimen, result)) < specimen.core.accuracy;
  return blames_flatness && !has_plateau ? Mark::wrong : Mark::honest;
}

Result solve_or_refusal(const Specimen& specimen) {
  const Problem problem = parse_problem(specimen.text);
  try {
    return solve(problem, specimen.options);
  } catch (const InputError& error) {
    return {.message = error.what()};
  }
}

int run(std::span<char*> words) {
  const bool is_constrained = !words.empty() && std::string_view(words[0]) == "constrained";
  words = words.subspan(is_constrained ? 1 : 0);
  if (words.size() == 2 && std::string_view(words[0]) == "show") {
    fmt::print("{}", make_specimen(std::stoull(words[1]), is_constrained).text);
    return 0;
  }
  const int count = words.empty() ? 0 : std::stoi(words[0]);
  const std::uint64_t first = words.size() > 1 ? std::stoull(words[1]) : 0;
  int honest = 0;
  int wrong = 0;
  for (std::uint64_t seed = first; seed < first + count; ++seed) {
    Specimen specimen = make_specimen(seed, is_constrained);
    if (words.size() > 2) apply_settings(specimen.options, {{"method", words[2]}});
    specimen.options.max_iter = 3000;
    const Result result = solve_or_refusal(specimen);
    const Mark found = mark(specimen, result);
    if (found == Mark::right) continue;
    ++(found == Mark::wrong ? wrong : honest);
    fmt::print("{} {}: {} ({}): {}, {}, {} iterations: {}\n", found == Mark::wrong ? "FALSE" : "short", seed,
               specimen.core.family, specimen.disguise, to_string(result.status), to_string(result.point),
               result.iterations, result.message);
  }
  fmt::print("{} problems: {} right, {} true but short of that, {} false\n", count, count - honest - wrong,
             honest, wrong);
  return count > 0 && wrong == 0 && 100 * honest <= count ? 0 : 1;
}

}  // namespace
}  // namespace yand::verdicts

int main(int count, char** words) {
  try {
    return yand::verdicts::run({words + 1, words + count});
  } catch (const std::exception& error) {
    std::fputs(error.what(), stderr);
    return 2;
  }
}
