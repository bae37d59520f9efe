#include "verdict/face_inquiry.hpp"

#include <algorithm>
#include <array>
#include <deque>

namespace yand {
namespace {

/// How far the whole gradient may be from that at the solution, through rounding and the step not taken.
Vector gradient_uncertainty(Toolkit& toolkit, const Watch& watch, const Point& point) {
  constexpr double roundings = 100;  // rows are let drift by several
  // Newton steps. At a singular minimum each covers only a part of the way.
  constexpr double steps_left = 10;
  Vector uncertainty = roundings * toolkit.evaluator.rounding(point).whole_gradient;
  if (point.g.isZero(0) || !(watch.is_below_resolution(point) || watch.step_is_negligible(point)))
    return uncertainty;
  Vector change;
  toolkit.evaluator.whole_hessian_product(point.x, toolkit.second_order.at(point).step(point).direction,
                                          change);
  return change.allFinite() ? Vector(uncertainty + steps_left * change.cwiseAbs()) : uncertainty;
}

bool curves_down_unseen(const Evidence& evidence) {
  return evidence.signs >= Signs::mixed && evidence.terrain < Terrain::dip;
}

bool curves_down_with_room(Evaluator& evaluator, const Vector& x, const Vector& direction) {
  return std::ranges::any_of(std::array{1.0, -1.0}, [&](double sign) {
    Vector way = sign * direction;
    evaluator.restrict_at(x, way);
    Vector product;
    evaluator.hessian_product(x, way, product);
    return way.dot(product) < 0;
  });
}

/// If any direction with room has negative curvature, then on some face of the touching walls the least
/// eigenvector has room. This tries those faces, as many as it can afford, and returns one with a way down.
std::optional<Findings> search_subfaces(Toolkit& toolkit, const Watch& watch, Point& point,
                                        Occasion occasion) {
  constexpr double affordable_work = 1e8;
  constexpr double work_in_steps = 5;  // for each face
  constexpr double most_faces = 256;
  constexpr double least_faces = 4;
  ActiveSet& face = toolkit.face.value();
  const auto walls = face.touching_walls(point.x);
  auto left = static_cast<int>(std::clamp(
      affordable_work / (work_in_steps * toolkit.second_order.step_work()), least_faces, most_faces));
  // Each is a face that curves down, with the first wall that may be added to it.
  std::deque<std::pair<Sides, std::size_t>> parents{{face.sides(), 0}};
  for (; !parents.empty(); parents.pop_front()) {
    for (std::size_t next = parents.front().second; next < walls.size(); ++next) {
      if (left-- == 0) return std::nullopt;
      Sides sides = parents.front().first;
      sides[walls[next].first] = walls[next].second;
      face.hold(sides);
      Point narrowed = point;
      toolkit.evaluator.restrict_slopes(narrowed.g);
      toolkit.evaluator.renew(narrowed);
      if (face.dimension() == 0) continue;
      const Curvature curvature = toolkit.second_order.inspect(narrowed);
      if (curvature.kind != PointKind::saddle && curvature.kind != PointKind::maximum) continue;
      if (curves_down_with_room(toolkit.evaluator, point.x, curvature.directions.front())) {
        Findings findings = gather_evidence(toolkit, watch, narrowed, occasion);
        if (findings.evidence.terrain >= Terrain::dip) return findings;
      }
      parents.emplace_back(std::move(sides), next + 1);
    }
  }
  return std::nullopt;
}

/// Far out, rows hold so loosely that f may fall by breaking them, and that a true ray is lost. A ray from
/// the start has neither fault.
void check_run_off(Toolkit& toolkit, const Watch& watch, Point& point, Evidence& evidence) {
  // Times the start's size. Beyond the second, walls that are well apart seem to touch, and to form a vertex.
  const double far = evidence.contracts ? 1e10 : 1e6;
  ActiveSet& face = toolkit.face.value();
  const Vector& start = watch.history().start();
  const Vector way = point.x - start;
  if (face.set.rows.count() == 0 || way.cwiseAbs().maxCoeff() < far * (1 + start.cwiseAbs().maxCoeff()))
    return;
  const bool is_inside = face.meets_rows(point.x);
  if (is_inside && evidence.terrain == Terrain::endless_fall) return;
  const Evidence from_start = look_for_free_ray(toolkit, watch, point, start, way);
  if (from_start.terrain == Terrain::endless_fall && !from_start.bounded_below) {
    evidence = from_start;
  } else if (!is_inside && evidence.terrain > Terrain::valley && evidence.terrain != Terrain::dip) {
    evidence.terrain = Terrain::not_probed;
    evidence.drowned = true;
  }
}

/// While it lives, probes take walls that are very near for touching, and a small problem's searches bend
/// along them.
class ProbingWalls {
 public:
  ProbingWalls(ActiveSet& face, const History& history, const Vector& x)
      : face_(face), allowed_arcs_(face.allows_arcs) {
    // Of how far a variable has come, and of its size. At a singular minimum x is known no better.
    constexpr double of_reach = 1e-7;
    constexpr double of_size = 1e-12;
    face.nearness = of_reach * history.reach() + of_size * x.cwiseAbs();
    face.allows_arcs = allowed_arcs_ || x.size() <= sizes::cheap_to_hold;
  }
  ~ProbingWalls() {
    face_.nearness = Vector();
    face_.allows_arcs = allowed_arcs_;
  }
  ProbingWalls(const ProbingWalls&) = delete;
  ProbingWalls& operator=(const ProbingWalls&) = delete;

 private:
  ActiveSet& face_;
  bool allowed_arcs_;
};

}  // namespace

Evidence look_for_free_ray(Toolkit& toolkit, const Watch& watch, Point& current, const Vector& from,
                           Vector direction) {
  constexpr double past_hill = 1e4;  // times the size of x; f may rise at first, and fall for ever after
  ActiveSet& face = toolkit.face.value();
  const ActiveSet::State before = face.state();
  face.release_all_at(from);
  face.restrict_to_rays(direction);
  Evidence evidence{.occasion = Occasion::open_model};
  for (const double distance : {0.0, past_hill}) {
    if (direction.isZero(0) || evidence.terrain == Terrain::endless_fall) break;
    Point base{face.moved(from, distance * (1 + from.cwiseAbs().maxCoeff()),
                          direction / direction.cwiseAbs().maxCoeff()),
               {}};
    if (toolkit.evaluator.evaluate(base))
      evidence = gather_evidence_along(toolkit, watch, base, direction).evidence;
  }
  face.restore(before, current);
  return evidence;
}

Findings gather_evidence_on_face(Toolkit& toolkit, const Watch& watch, Point& point, Occasion occasion) {
  ActiveSet& face = toolkit.face.value();
  const ActiveSet::State before = face.state();
  const bool may_end = occasion != Occasion::far_out && occasion != Occasion::review;
  if (may_end && face.held_inequalities() > 0)
    face.release_weak(point, gradient_uncertainty(toolkit, watch, point));
  const ProbingWalls probing(face, watch.history(), point.x);
  const std::size_t weak = face.touching_walls(point.x).size();
  Findings findings = gather_evidence(toolkit, watch, point, occasion);
  if (weak > 0 && findings.evidence.stationary && curves_down_unseen(findings.evidence)) {
    if (auto narrower = search_subfaces(toolkit, watch, point, occasion)) findings = std::move(*narrower);
  }
  check_run_off(toolkit, watch, point, findings.evidence);
  findings.evidence.is_constrained = true;
  findings.evidence.touches_wall = weak > 0;
  if (face.sides() != before.sides) face.restore(before, point);
  if (findings.lower) toolkit.evaluator.refresh(*findings.lower);
  return findings;
}

}  // namespace yand
