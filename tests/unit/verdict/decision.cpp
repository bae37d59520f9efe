#include "verdict/decision.hpp"

#include "support.hpp"

namespace yand::test {
namespace {

struct Ruling {
  std::string_view name;
  Evidence evidence;
  Verdict verdict;
};

void check_rulings(std::initializer_list<Ruling> rulings) {
  for (const Ruling& ruling : rulings) {
    INFO(ruling.name);
    CHECK(decide(ruling.evidence).cause == ruling.verdict.cause);
    CHECK(decide(ruling.evidence).point == ruling.verdict.point);
  }
}

/// Reads a combination of findings off the digits of a number.
Evidence evidence_numbered(int number) {
  const auto digit = [&](int base) { return std::exchange(number, number / base) % base; };
  Evidence e{.trigger = static_cast<Trigger>(digit(5)),
             .signs = static_cast<Signs>(digit(5)),
             .terrain = static_cast<Terrain>(digit(10))};
  for (bool* flag : {&e.stationary, &e.contracts, &e.pole, &e.bounded_below, &e.futile, &e.may_escape})
    *flag = digit(2) == 1;
  e.kink = digit(2) == 1 ? "abs" : "";
  e.has_tolerance = e.trigger == Trigger::tolerance_met;
  return e;
}

bool is_justified(const Verdict& verdict, const Evidence& e) {
  const bool enclosed = e.terrain >= Terrain::bowl && e.terrain <= Terrain::valley;
  const bool has_way_down = e.terrain >= Terrain::lower_point;
  const Status status = status_of(verdict.cause);
  if (status == Status::unbounded)
    return !e.bounded_below && (e.terrain == Terrain::unbounded_below || e.pole);
  if (verdict.cause == Cause::kink) return !e.kink.empty();
  if (verdict.cause == Cause::escape) return e.may_escape && has_way_down;
  if (status != Status::converged) return verdict.point == PointKind::unknown;
  if (!e.stationary && !e.has_tolerance) return false;
  switch (verdict.point) {
    case PointKind::minimum: return e.contracts || (enclosed && e.signs == Signs::positive);
    case PointKind::degenerate: return enclosed;
    case PointKind::saddle: return has_way_down && e.signs == Signs::mixed;
    case PointKind::maximum: return has_way_down && e.signs == Signs::negative;
    default: return e.has_tolerance || enclosed;
  }
}

}  // namespace

TEST_SUITE("decision") {
  TEST_CASE("a stationary point is judged by the ground around it") {
    check_rulings({
        {"Newton's method contracts",
         {.stationary = true, .contracts = true},
         {Cause::regular_minimum, PointKind::minimum}},
        {"a bowl",
         {.signs = Signs::positive, .terrain = Terrain::bowl, .stationary = true},
         {Cause::regular_minimum, PointKind::minimum}},
        {"a quartic",
         {.signs = Signs::positive, .terrain = Terrain::enclosed, .stationary = true},
         {Cause::stationary_point, PointKind::degenerate}},
        {"negative curvature with no lower point",
         {.signs = Signs::mixed, .terrain = Terrain::valley, .stationary = true},
         {Cause::stationary_point, PointKind::degenerate}},
        {"a saddle",
         {.signs = Signs::mixed, .terrain = Terrain::lower_point, .stationary = true, .may_escape = true},
         {Cause::escape}},
        {"a saddle that may not be left",
         {.signs = Signs::mixed, .terrain = Terrain::lower_point, .stationary = true},
         {Cause::stationary_point, PointKind::saddle}},
        {"an asymptote",
         {.signs = Signs::positive, .terrain = Terrain::not_attained, .stationary = true},
         {Cause::not_attained}},
        {"a plateau",
         {.trigger = Trigger::small_step, .terrain = Terrain::plateau, .stationary = true},
         {Cause::plateau}},
        {"a tolerance below rounding error",
         {.stationary = true, .contracts = true, .has_tolerance = true},
         {Cause::tolerance_too_strict}},
    });
  }

  TEST_CASE("a stall names its cause") {
    check_rulings({
        {"nothing to blame", {}, {Cause::rounding}},
        {"a kink", {.terrain = Terrain::enclosed, .kink = "abs"}, {Cause::kink}},
        {"a root at the edge",
         {.terrain = Terrain::domain_boundary, .kink = "sqrt"},
         {Cause::domain_boundary}},
        {"an overflow", {.terrain = Terrain::domain_boundary, .fault_overflows = true}, {Cause::overflow}},
        {"a fall that the formula bounds",
         {.terrain = Terrain::unbounded_below, .bounded_below = true},
         {Cause::overflow}},
        {"an asymptote that may be rounding error",
         {.terrain = Terrain::not_attained, .noise_exceeds_decrease = true},
         {Cause::rounding}},
        {"a jam", {.jam = 1e6}, {Cause::jam}},
        {"a way down that may not be taken", {.terrain = Terrain::lower_point}, {Cause::way_down_not_taken}},
        {"a fixed step", {.fixed_step_failed = true}, {Cause::fixed_step}},
    });
  }

  TEST_CASE("a run that still moves ends only for a reason") {
    check_rulings({
        {"a small step on a slope", {.trigger = Trigger::small_step}, {Cause::go_on}},
        {"passing a kink", {.trigger = Trigger::review, .kink = "abs"}, {Cause::go_on}},
        {"caught on a kink", {.trigger = Trigger::review, .futile = true, .kink = "abs"}, {Cause::kink}},
        {"creeping", {.trigger = Trigger::review, .creeps = true}, {Cause::creep}},
        {"creeping to a tolerance",
         {.trigger = Trigger::review, .creeps = true, .has_tolerance = true},
         {Cause::go_on}},
        {"far from the start", {.trigger = Trigger::far_out}, {Cause::go_on}},
        {"far down an asymptote",
         {.trigger = Trigger::far_out, .terrain = Terrain::infimum_ahead},
         {Cause::not_attained}},
        {"far down a ray",
         {.trigger = Trigger::far_out, .terrain = Terrain::unbounded_below},
         {Cause::unbounded_below}},
        {"into a pole", {.trigger = Trigger::review, .pole = true, .futile = true}, {Cause::pole}},
        {"a tolerance on an asymptote",
         {.trigger = Trigger::tolerance_met,
          .signs = Signs::positive,
          .terrain = Terrain::infimum_ahead,
          .may_escape = true},
         {Cause::tolerance}},
    });
  }

  TEST_CASE("no combination of findings yields a claim without its evidence") {
    constexpr int combinations = 5 * 5 * 10 * 128;
    int first_unjustified = -1;
    for (int number = 0; number < combinations && first_unjustified < 0; ++number) {
      const Evidence evidence = evidence_numbered(number);
      if (!is_justified(decide(evidence), evidence)) first_unjustified = number;
    }
    CHECK(first_unjustified == -1);
  }
}

}  // namespace yand::test
