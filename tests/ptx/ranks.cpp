// Orders a function's basic blocks by Bourdoncle's (1993) weak topological order.
#include <algorithm>

#include "ptx/program.hpp"

namespace ptx {
namespace {

struct BasicBlock {
  int last = 0;  // instruction
  std::vector<int> successors;
  int rank = 0;
  int rank_after_loop = 0;  // of the lanes that come back to the head of a loop, and wait there
  int visit = 0;            // Tarjan's number; 0 before a visit
};

class Ranking {
 public:
  explicit Ranking(std::vector<BasicBlock>& blocks) : blocks_(blocks) {}

  // Ranks the unvisited blocks that can be reached from `entries`.
  void rank_from(const std::vector<int>& entries) {
    Search search;
    for (const int entry : entries) {
      if (blocks_[entry].visit == 0) visit(entry, search);
    }
    std::reverse(search.components.begin(), search.components.end());
    for (const std::vector<int>& loop : search.components) {
      BasicBlock& head = blocks_[loop.front()];
      head.rank = next_rank_++;
      for (auto member = loop.begin() + 1; member != loop.end(); ++member)
        blocks_[*member].visit = 0;
      if (loop.size() > 1) rank_from(head.successors);
      head.rank_after_loop = next_rank_++;
    }
  }

 private:
  static constexpr int kPlaced = INT32_MAX;

  struct Search {
    std::vector<int> stack;
    std::vector<std::vector<int>> components;  // the last comes first; each starts with its head
    int visits = 0;
  };

  // Tarjan's (1972) strongly connected components.
  int visit(int index, Search& search) {
    const int own = blocks_[index].visit = ++search.visits;
    const std::ptrdiff_t depth = std::ssize(search.stack);
    search.stack.push_back(index);
    int lowest = own;
    for (const int next : blocks_[index].successors)
      lowest =
          std::min(lowest, blocks_[next].visit == 0 ? visit(next, search) : blocks_[next].visit);
    if (lowest < own) return lowest;
    for (const int member :
         search.components.emplace_back(search.stack.begin() + depth, search.stack.end()))
      blocks_[member].visit = kPlaced;
    search.stack.resize(depth);
    return kPlaced;
  }

  std::vector<BasicBlock>& blocks_;
  int next_rank_ = 0;
};

}  // namespace

void rank_blocks(std::vector<Instruction>& code) {
  std::vector<BasicBlock> blocks;
  std::vector<int> block_of;
  for (const Instruction& instruction : code) {
    block_of.push_back(static_cast<int>(blocks.size()));
    const Flow flow = instruction.flow;
    if (flow == Flow::kBranch || flow == Flow::kReturn || flow == Flow::kExit)
      blocks.push_back({static_cast<int>(block_of.size()) - 1, {}});
  }
  for (BasicBlock& block : blocks) {
    const Instruction& last = code[block.last];
    if (last.flow == Flow::kBranch) block.successors.push_back(block_of[last.target]);
    if (last.guarded) block.successors.push_back(block_of[block.last + 1]);
  }
  Ranking(blocks).rank_from({0});
  for (const BasicBlock& block : blocks) {
    const auto rank_of = [&](int instruction) {
      const BasicBlock& next = blocks[block_of[instruction]];
      return next.rank > block.rank ? next.rank : next.rank_after_loop;
    };
    Instruction& last = code[block.last];
    if (last.flow == Flow::kBranch) last.target_rank = rank_of(last.target);
    if (last.guarded) last.next_rank = rank_of(block.last + 1);
  }
}

}  // namespace ptx
