// verdicts COUNT [FIRST-SEED [METHOD]]: solves generated problems, and compares each verdict with the truth.
// verdicts show SEED: prints one problem.
// With the word `constrained` first, both take problems with bounds and linear constraints. With `curved`,
// the constraints are nonlinear. With `polynomial`, they take expanded polynomials.
#include <fmt/format.h>

#include <cmath>
#include <span>

#include "polynomials.hpp"

namespace yand::verdicts {
namespace {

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
  // A barrier may push a run off the saddle.
  const Result start{.x = parse_problem(specimen.core_text).start};
  if (truth == Truth::saddle && result.success &&
      core_value(specimen, result) < core_value(specimen, start) - 1e-14)
    return Mark::right;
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
  if (result.status == Status::locally_infeasible) return mark_if(truth == Truth::infeasible);
  if (truth == Truth::infeasible)
    return result.status == Status::converged || result.status == Status::unbounded ? Mark::wrong
                                                                                    : Mark::honest;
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

Result solve_or_refusal(const std::string& text, Options options, const Settings& settings) {
  const Problem problem = parse_problem(text);
  options.max_iter = 3000;
  options.threads = 1;
  apply_settings(options, settings);
  try {
    return solve(problem, options);
  } catch (const InputError& error) {
    return {.message = error.what()};
  }
}

Limited limited_for(std::string_view kind) {
  return kind.empty() ? Limited::not_at_all : (kind == "curved" ? Limited::curved : Limited::linear);
}

struct Trial {
  std::string name;
  Result result;
  Mark mark;
};

Trial try_seed(std::string_view kind, std::uint64_t seed, const Settings& settings) {
  if (kind == "polynomial") {
    const PolynomialSpecimen specimen = make_polynomial(seed);
    const Result result = solve_or_refusal(specimen.text, {}, settings);
    return {specimen.family, result, mark(specimen, result)};
  }
  const Specimen specimen = make_specimen(seed, limited_for(kind));
  const Result result = solve_or_refusal(specimen.text, specimen.options, settings);
  return {fmt::format("{} ({})", specimen.core.family, specimen.disguise), result, mark(specimen, result)};
}

int run(std::span<char*> words) {
  std::string_view kind = words.empty() ? "" : words[0];
  if (kind != "constrained" && kind != "curved" && kind != "polynomial") kind = "";
  words = words.subspan(kind.empty() ? 0 : 1);
  if (words.size() == 2 && std::string_view(words[0]) == "show") {
    const std::uint64_t seed = std::stoull(words[1]);
    fmt::print("{}", kind == "polynomial" ? make_polynomial(seed).text
                                          : make_specimen(seed, limited_for(kind)).text);
    return 0;
  }
  const int count = words.empty() ? 0 : std::stoi(words[0]);
  const std::uint64_t first = words.size() > 1 ? std::stoull(words[1]) : 0;
  const Settings settings = words.size() > 2 ? Settings{{"method", words[2]}} : Settings();
  int honest = 0;
  int wrong = 0;
  for (std::uint64_t seed = first; seed < first + count; ++seed) {
    const auto [name, result, found] = try_seed(kind, seed, settings);
    if (found == Mark::right) continue;
    ++(found == Mark::wrong ? wrong : honest);
    fmt::print("{} {}: {}: {}, {}, {} iterations: {}\n", found == Mark::wrong ? "FALSE" : "short", seed, name,
               to_string(result.status), to_string(result.point), result.iterations, result.message);
  }
  fmt::print("{} problems: {} right, {} true but short of that, {} false\n", count, count - honest - wrong,
             honest, wrong);
  // Random polynomials have valleys to infinity that their construction does not know of.
  const int most_honest = kind == "polynomial" ? count / 20 : count / 100;
  // Curved sets have known weaknesses, which docs/verdicts.md lists with their rates. These must not grow.
  if (kind == "curved")
    return count > 0 && wrong <= 1 + count / 25 && honest + wrong <= 2 + count / 5 ? 0 : 1;
  return count > 0 && wrong == 0 && honest <= most_honest ? 0 : 1;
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
