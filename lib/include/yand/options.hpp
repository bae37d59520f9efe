#pragma once

#include <atomic>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace yand {

enum class Method {
  yand,
  newton,
  newton_cg,
  trust_region,
  halley,
  gd,
  cg,
  dfp,
  bfgs,
  lbfgs,
  coordinate_search,
  direct_search
};
enum class Backend { automatic, explicit_tensor, logdet, sparse, hutchinson, slice, cap, ellipsoid };
enum class LineSearch { automatic, subspace, exact, wolfe, armijo, fixed };
enum class NonElliptic { shift, flip };
enum class StepScale { newton, unit };
enum class InitialStep { constant, bb1, bb2 };
/// `unset` is `always`, except for an `Objective` without a `third_product` of its own, where it is
/// `automatic`.
enum class Correction { automatic, always, never, unset };
enum class Krylov { cg, minres, gmres };
enum class Preconditioner { automatic, none, jacobi, block, ichol };
enum class NewtonVariant { modified, damped };
enum class CgFormula { polak_ribiere, fletcher_reeves };

/// Where a global search stands. Another thread may read it.
struct GlobalProgress {
  std::atomic<double> f = std::numeric_limits<double>::quiet_NaN();  ///< the best so far
  std::atomic<double> bound = std::numeric_limits<double>::quiet_NaN();
};

/// `option_table()` describes each field.
struct Options {
  Method method = Method::yand;
  Backend backend = Backend::automatic;
  LineSearch line_search = LineSearch::automatic;
  NonElliptic nonelliptic = NonElliptic::shift;
  StepScale step_scale = StepScale::newton;
  Correction correction = Correction::unset;
  bool escape = true;

  InitialStep initial_rule = InitialStep::constant;
  double initial_step = 1;
  double alpha_min = 1e-10;
  double alpha_max = std::numeric_limits<double>::infinity();
  double c1 = 1e-4;
  std::optional<double> c2;
  double backtrack = 0.5;

  std::optional<double> tol;
  std::int64_t max_iter = 100000;
  double time_limit = std::numeric_limits<double>::infinity();
  int threads = 0;
  std::uint64_t seed = 0;
  int starts = 1;

  std::optional<int> probes;
  double regularization = 0;
  Krylov krylov = Krylov::cg;
  std::optional<int> krylov_iters;
  std::optional<double> krylov_tol;
  Preconditioner preconditioner = Preconditioner::automatic;

  double slice_size = 1e-3;
  NewtonVariant newton_variant = NewtonVariant::modified;
  CgFormula cg_formula = CgFormula::polak_ribiere;
  int memory = 10;

  /// When this becomes true, the run ends promptly with its best point. A signal handler may set it.
  const std::atomic<bool>* interrupt = nullptr;
  /// Work on this run before the call. It counts towards `time_limit` and the seconds that are reported.
  double seconds_spent = 0;
  /// With several `starts`, this is raised as each ends. Another thread may read it, to show progress.
  std::atomic<int>* finished_starts = nullptr;

  bool global = false;
  std::optional<double> gap;
  /// A global search then prefers a proof by sums of squares, and keeps them for `write_certificate`.
  bool certify = false;
  GlobalProgress* global_progress = nullptr;
};

/// Names with their values as text, in the order given.
using Settings = std::vector<std::pair<std::string, std::string>>;

struct OptionInfo {
  std::string_view name;
  std::string_view group;
  std::string values;  ///< the choices, or the rule that a number must meet
  std::string_view help;
};
const std::vector<OptionInfo>& option_table();

/// Applies one layer of settings, its `preset` first. Throws InputError for a bad name or value.
void apply_settings(Options& options, const Settings& settings);
/// Every option as text that `apply_settings` reads back.
Settings to_settings(const Options& options);
/// Throws InputError if a field is out of range or two conflict.
void validate(const Options& options);

std::string_view to_string(Method method);
std::string_view to_string(Backend backend);
std::string_view to_string(LineSearch search);

}  // namespace yand
