#include "nonlinear/verdict/second_order.hpp"

#include <algorithm>
#include <array>

#include "support/random.hpp"

namespace yand::nonlinear {
namespace {

class Examination {
 public:
  Examination(Program& program, KktSystem& system, const FaceSolution& solution)
      : program_(program),
        system_(system),
        solution_(solution),
        point_(solution.point),

        units_(sizes_of(point_.x())) {}

  SecondOrder run() {
    // Shares of the typical curvature: what is safely above rounding error, and what counts if probes agree.
    constexpr double clear_curvature = 1e-8;
    constexpr double least_curvature = 1e-13;
    const Program::Noise noise = program_.noise_at(point_);
    found_.f_error = noise.f + point_.y.cwiseAbs().dot(noise.rows);
    drop_weakly_active(noise);
    system_.move_to(point_, KktSystem::Curvature::lagrangian);
    scaling_ = system_.metric = system_.scaling();
    const Formulation face(program_.box, strong_);
    std::vector<Vector> directions;
    const bool is_clear = system_.factor(face, point_, {.shift = -clear_curvature}).has_value();
    const bool is_definite = is_clear || system_.factor(face, point_, {.shift = -least_curvature});
    if (is_definite) {
      Vector unused;
      const Vector step = system_.solve_on_face(point_, unused).v.head(program_.variables());
      // The step is known only as well as the gradient.
      const Vector doubt = system_.solve_tangent(
          noise.gradient.unaryExpr([&](double error) { return random_.sign() * error; }).eval());
      found_.is_settled = solution_.is_within_tolerance || (keeps_curvature(step) && keeps_curvature(doubt));
      if (found_.is_settled && ((is_clear && !(program_.is_small() && program_.has_grown(point_))) ||
                                solution_.is_within_tolerance)) {
        found_.point = PointKind::minimum;
        return std::move(found_);
      }
      if (!found_.is_settled) directions.emplace_back(step + doubt);
    }
    add_least_curved(face, directions);
    if (strong_ != solution_.working_set)
      add_least_curved(Formulation(program_.box, solution_.working_set), directions);
    // What is left of the violation must not pass for a change of f.
    Retraction retraction(program_, system_);
    Iterate base = point_;
    if (!retraction.retract(strong_, base)) base = point_;
    Profile profile(program_, system_, base, std::max(found_.f_error, retraction.f_error(base)), strong_);
    // A walk along a valley is long, and one through a mixture of its directions is much like another.
    constexpr int most_valley_walks = 3;
    int valley_walks = program_.is_small() ? most_valley_walks : 1;
    for (const Vector& direction : directions) {
      probe(profile, direction);
      if (found_.way_down || !found_.saturated.empty() || profile.is_exhausted()) break;
      if (found_.terrain && !found_.is_indefinite && --valley_walks == 0) break;
    }
    found_.point =
        is_definite && found_.is_settled && !found_.terrain ? PointKind::minimum : PointKind::degenerate;
    if (found_.way_down) found_.point = PointKind::saddle;
    // Under positive curvature, a lower point shows only that the descent is not finished.
    if (found_.way_down && is_definite) found_.is_settled = false;
    return std::move(found_);
  }

 private:
  /// Kantorovich's condition. On the way to a singular minimum or to infinity, the Hessian is definite too,
  /// but each step takes a good part of it away.
  bool keeps_curvature(const Vector& step) {
    constexpr double greatest_change = 0.1;
    const double size = largest_of(step);
    if (!(size > 0)) return true;
    const Vector unit = step / size;
    Vector change;
    program_.lagrangian.third_product(point_.x(), unit, unit, change);
    return !(size * std::abs(change.dot(unit)) >
             greatest_change * std::abs(unit.dot(system_.linear_algebra().hessian_times(unit)))) ||
           (step.cwiseAbs().array() <= 4 * epsilon * point_.x().cwiseAbs().array()).all();
  }

  void drop_weakly_active(const Program::Noise& noise) {
    constexpr double weak_share = 1e-9;     // of the typical gradient
    constexpr double least_typical = 1e-4;  // in units
    constexpr double noise_margin = 100;
    const Index n = program_.variables();
    const Vector gradient = program_.lagrangian_gradient(point_);
    const Vector sizes = program_.gradient_sizes(point_);
    const double typical = std::min(
        program_.f_unit, std::max(sizes.cwiseProduct(units_).maxCoeff(), least_typical * program_.f_unit));
    strong_ = solution_.working_set;
    for (Index k = 0; k < program_.box.size(); ++k) {
      if (strong_[k] == Side::none || program_.box.is_fixed(k)) continue;
      const double least =
          weak_share * typical * program_.weights[k] + (k < n ? noise_margin * noise.gradient[k] : 0);
      if (inward(strong_[k], k < n ? gradient[k] : point_.y[k - n]) > least) continue;
      strong_[k] = Side::none;
      found_.has_weakly_active = true;
    }
  }

  /// Factorises with a shift that just makes the reduced Hessian definite. Returns whether that has negative
  /// curvature, or nothing if no shift will do.
  std::optional<bool> factor_barely_definite(const Formulation& face) {
    constexpr double least_shift = 1e-11;
    constexpr double greatest_shift = 1e12;
    constexpr double increase = 30;
    constexpr double clear_shift = 1e-3;
    constexpr int bisections = 4;
    double shift = least_shift;
    while (!system_.factor(face, point_, {.shift = shift})) {
      shift *= increase;
      if (shift > greatest_shift) return std::nullopt;
    }
    if (shift == least_shift) return false;
    for (int k = 1; k <= bisections; ++k) {
      const double less = shift / std::pow(increase, std::ldexp(1, -k));
      if (system_.factor(face, point_, {.shift = less})) shift = less;
    }
    found_.is_indefinite = found_.is_indefinite || shift > clear_shift;
    return system_.factor(face, point_, {.shift = shift}) ? std::optional(true) : std::nullopt;
  }

  /// By inverse iteration from random starts.
  void add_least_curved(const Formulation& face, std::vector<Vector>& directions) {
    constexpr Index per_dimension = 4;
    constexpr Index most_if_small = 12;  // a narrow cone of descent takes several draws to hit
    const Index most = program_.is_small() ? most_if_small : 2;
    const std::optional<bool> is_indefinite = factor_barely_definite(face);
    if (!is_indefinite) return;
    // Beside a nearly singular matrix, the iteration converges at once.
    const int most_rounds = *is_indefinite ? 12 : 3;
    // Rows that depend on each other can make the nullity seem smaller than it is.
    const Index dimension = std::max<Index>(1, system_.linear_algebra().nullity());
    for (Index k = 0; k < std::min(most, per_dimension * dimension - 2); ++k) {
      Vector direction = Vector::NullaryExpr(units_.size(), [&] {
                           return random_.normal();
                         }).cwiseQuotient(scaling_.cwiseSqrt());
      // Every other direction stays a mixture, since the least curved one may be blocked.
      const int rounds = k % 2 == 0 ? most_rounds : 1;
      for (int round = 0; round < rounds; ++round) {
        direction = system_.solve_tangent(system_.metric.cwiseProduct(direction));
        direction /= largest_of(direction.cwiseProduct(scaling_.cwiseSqrt()));
      }
      if (direction.allFinite()) directions.push_back(std::move(direction));
    }
  }

  /// The first move is one that the typical curvature would just lift above the rounding error of f.
  void probe(Profile& profile, const Vector& direction) {
    constexpr double first_rise = 100;     // times that error
    constexpr double least_error = 1e-18;  // in units
    constexpr double shortest = 1e-9;      // relative to the leader, which must be resolved
    constexpr double longest = 1e-4;
    constexpr double valley_length = 3e4;  // as a multiple: a fourth power has risen by there
    constexpr double moving_step = 1e-6;   // relative: Newton's step from a true solution is far shorter
    constexpr double valley_reach = 0.03;  // of the leader's size
    constexpr double unseen_reach = 100;   // times the length of a level walk that ended early
    Index leader = 0;
    direction.cwiseAbs().cwiseProduct(scaling_.cwiseSqrt()).maxCoeff(&leader);
    const double by_curvature =
        std::sqrt(first_rise * std::max(found_.f_error, least_error * program_.f_unit) / scaling_[leader]);
    const double length =
        std::min(std::max(by_curvature, shortest * std::abs(point_.v[leader])), longest * units_[leader]);
    const Vector move = direction * (length / std::abs(direction[leader]));
    const bool is_drawn =
        !found_.is_settled || (solution_.relative_step > moving_step && program_.has_grown(point_));
    const double reach = std::max(is_drawn ? 1 : valley_reach, valley_length * by_curvature / units_[leader]);
    std::array<Walk, 2> sides;
    for (int k = 0; k < 2; ++k) {
      sides[k] = profile.walk(k == 0 ? move : Vector(-move), leader, reach);
      if (!sides[k].lower) continue;
      found_.way_down = std::move(sides[k]);
      return;
    }
    if (sides[0].level_length < sides[1].level_length) std::swap(sides[0], sides[1]);
    const auto& [far, near] = sides;
    if (far.last.size() == 0) return;
    const bool is_endless = far.end == Walk::End::level;
    const bool is_level = is_endless || (far.end != Walk::End::rises && far.level_length > valley_length);
    // A valley that ends somewhere is one-sided too, but does not draw a run along it.
    const bool is_one_sided = is_endless && near.end == Walk::End::rises;
    if (Formula* formula = program_.objective.formula()) {
      const Vector x = point_.x();
      const Vector beyond = x + (is_level && !(is_endless && is_drawn) ? unseen_reach : 1) * (far.last - x);
      found_.saturated = formula->saturated_between(span_of(x), span_of(beyond)).value_or("");
    }
    const auto is_level_for_ever = [&] {
      return profile.walk(move * (move.dot(sides[0].last - point_.x()) > 0 ? 1 : -1), leader).end ==
             Walk::End::level;
    };
    if (!found_.saturated.empty()) {
      found_.terrain = is_one_sided ? Terrain::not_attained : Terrain::plateau;
    } else if ((is_one_sided && is_drawn && is_level_for_ever()) ||
               (is_endless && profile.rises_towards_start(direction, leader))) {
      found_.terrain = Terrain::not_attained;
    } else if (is_level && !found_.terrain) {
      found_.terrain = Terrain::valley;
    }
  }

  Program& program_;
  KktSystem& system_;
  const FaceSolution& solution_;
  const Iterate& point_;
  Vector units_;
  Vector scaling_;
  Random random_{0};
  WorkingSet strong_;
  SecondOrder found_;
};

}  // namespace

SecondOrder examine(Program& program, KktSystem& system, const FaceSolution& solution) {
  return Examination(program, system, solution).run();
}

}  // namespace yand::nonlinear
