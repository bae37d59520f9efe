#include "global/tree/tree.hpp"

#include <algorithm>

namespace yand::global {

Tree::Tree(const Factorable& form, Box root, const Policy& policy, ThreadTeam& team, const Deadline& deadline)
    : form_(form),
      policy_(policy),
      team_(team),
      root_(std::move(root)),
      bounder_(form, root_, policy, deadline),
      deadline_(deadline) {
  push({root_});
}

void Tree::push(Node node) {
  if (!bounder_.is_linearized()) node.box = Box(node.box.begin(), node.box.begin() + form_.variables);
  const bool is_endless = !bounder_.is_bounded(node.box);
  open_endless_ += is_endless ? 1 : 0;
  open_.push_back({std::move(node), pushed_++, is_endless});
  std::push_heap(open_.begin(), open_.end());
}

void Tree::restart_with_squares(const PolynomialProgram& program, const Sparsity& sparsity, double bound) {
  bounder_.use_squares(program, sparsity);
  open_.clear();
  open_endless_ = 0;
  endless_flops_ = 0;
  undivided_bound_ = infinity;
  push({root_, bound, true});
}

std::vector<std::vector<double>> Tree::advance(double cutoff) {
  deadline_.check();
  cutoff_ = std::min(cutoff_, cutoff);
  // A small batch follows the lowest bound closely, and a large one keeps the threads busy.
  const std::size_t wanted = std::clamp<std::size_t>(open_.size() / 4, 2, policy_.largest_batch);
  // If memory runs out below, the batch is lost, and its bound must stay.
  const double lowest = bound();
  double undivided = std::exchange(undivided_bound_, lowest);
  std::vector<Node> batch;
  while (batch.size() < wanted && !open_.empty()) {
    std::pop_heap(open_.begin(), open_.end());
    open_endless_ -= open_.back().is_endless ? 1 : 0;
    if (open_.back().node.bound < cutoff_) batch.push_back(std::move(open_.back().node));
    open_.pop_back();
  }
  std::vector<Finding> findings(batch.size());
  std::atomic<std::size_t> next = 0;
  team_.run(std::clamp(static_cast<int>(batch.size()), 1, team_.size()), [&](int /*part*/) {
    for (std::size_t k = next++; k < batch.size(); k = next++)
      findings[k] = bounder_.examine(batch[k], cutoff_);
  });
  std::vector<std::vector<double>> points;
  for (std::size_t k = 0; k < batch.size(); ++k) {
    Node& node = batch[k];
    Finding& finding = findings[k];
    flops_ += finding.flops;
    if (nodes_++ == 0 && !finding.is_closed) bounder_.set_root(root_ = node.box);
    if (finding.is_closed) continue;
    points.push_back(std::move(finding.point));
    // An endless box can also shed finite ones for ever, each with the same bound as the last.
    const bool marks_time = open_endless_ > 0 && node.bound <= lowest;
    if (node.bound == -infinity || (!node.uses_squares && (marks_time || !bounder_.is_bounded(node.box))))
      endless_flops_ += finding.flops;
    if (!finding.split) {
      undivided = std::min(undivided, node.bound);
      continue;
    }
    Node upper = node;
    upper.box[finding.split->column].low = node.box[finding.split->column].high = finding.split->at;
    push(std::move(node));
    push(std::move(upper));
  }
  undivided_bound_ = undivided;
  return points;
}

double Tree::bound() const {
  return std::min({cutoff_, undivided_bound_, open_.empty() ? infinity : open_.front().node.bound});
}

Tree::Obstacle Tree::obstacle() const {
  if (undivided_bound_ == -infinity || endless_flops_ > policy_.most_endless_flops)
    return Obstacle::endless_box;
  if (undivided_bound_ < cutoff_ && undivided_bound_ == bound()) return Obstacle::resolution;
  const std::size_t each =
      open_.empty() ? 0 : 2 * sizeof(Waiting) + open_[0].node.box.size() * sizeof(Interval);
  return static_cast<double>(open_.size() * each) > policy_.most_bytes ? Obstacle::memory : Obstacle::none;
}

}  // namespace yand::global
