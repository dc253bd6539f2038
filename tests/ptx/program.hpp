// A module of PTX, decoded for the interpreter.
#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace ptx {

// What a kernel did wrong, or what the interpreter does not know.
struct Fault : std::runtime_error {
  using std::runtime_error::runtime_error;
};

inline constexpr int kLanes = 32;
using Mask = std::uint32_t;  // a bit for each lane
inline constexpr Mask kAllLanes = ~Mask{0};

// One register of a warp. A narrower value lies in the low bits, and its readers ignore the rest.
struct alignas(64) Lanes : std::array<std::uint64_t, kLanes> {};

enum class Bank : std::uint8_t { kConstant, kFrame, kSpecial };

struct Operand {
  Bank bank = Bank::kConstant;
  int index = 0;  // constant 0 is 0
};

// The first register of each frame holds the address of its local memory.
inline constexpr Operand kFrameAddress{Bank::kFrame, 0};

enum Special : std::uint8_t {
  kZero,
  kOne,
  kThreadIndex,
  kBlockThreads,
  kBlockIndex,
  kGridBlocks,
  kLaneIndex,
  kLanesBelow,
  kLanesUpTo,
  kDynamicShared,  // where the shared memory that the launch asked for begins
  kSpecials
};

// An address has its space in its top byte, but for a shared one that has not been made generic.
enum class Space : std::uint8_t { kGlobal, kShared, kLocal, kParameters, kConstants, kGeneric };
inline constexpr int kSpaceShift = 56;
constexpr std::uint64_t window_of(Space space) {
  return std::uint64_t{static_cast<std::uint8_t>(space)} << kSpaceShift;
}

enum class Flow : std::uint8_t { kNext, kBranch, kCall, kReturn, kExit, kBarrier };
enum class Work : std::uint8_t { kOther, kSingle, kDouble, kNone };

// A stretch of a function's local memory, or of a kernel's parameters.
struct Variable {
  int offset = 0;
  int bytes = 0;
};

class Warp;
struct Function;

struct Instruction {
  using Handler = void (*)(Warp&, const Instruction&, Mask);

  Handler run = nullptr;
  Flow flow = Flow::kNext;
  Work work = Work::kOther;
  bool guarded = false;
  bool guard_negated = false;
  bool negates_source = false;
  Operand guard;
  std::array<Operand, 6> operands{};  // in the order of the text
  int members = -1;                   // the operand that names the lanes which must meet here

  // Of an access to memory.
  Space space = Space::kGeneric;
  bool is_atomic = false;  // or volatile
  int elements = 1;
  std::int64_t offset = 0;

  // Of what ends a basic block; see rank_blocks().
  int target = 0;
  int target_rank = 0;
  int next_rank = 0;

  int call = 0;  // in Function::calls
  std::string_view text;
};

struct Call {
  std::string_view name;
  Function* callee = nullptr;
  std::vector<Variable> results;
  std::vector<Variable> arguments;
};

// All but the barriers, which a whole block passes, are counted for each warp.
struct Counts {
  std::int64_t instructions = 0;  // each side of a divergent branch counts
  std::int64_t singles = 0;       // those that are arithmetic in single precision
  std::int64_t doubles = 0;
  std::int64_t global_sectors = 0;  // of 32 bytes, that each load, store or atomic touches
  std::int64_t local_sectors = 0;
  std::int64_t bank_conflicts = 0;  // the turns that shared memory takes beyond the fewest
  std::int64_t barriers = 0;

  Counts& operator+=(const Counts& more) {
    for (const auto field :
         {&Counts::instructions, &Counts::singles, &Counts::doubles, &Counts::global_sectors,
          &Counts::local_sectors, &Counts::bank_conflicts, &Counts::barriers})
      this->*field += more.*field;
    return *this;
  }
};

struct Function {
  std::string_view name;
  std::vector<Variable> results;
  std::vector<Variable> parameters;
  int registers = 1;
  int frame_bytes = 0;
  int shared_bytes = 0;  // of a kernel's static variables
  int most_threads = 1024;
  std::vector<Instruction> code;
  std::vector<Call> calls;
  Counts counts;
};

// Its text must outlive it.
struct Module {
  std::deque<Function> functions;
  std::vector<Lanes> constants;
  std::vector<Mask> constants_unset;    // all 0
  std::vector<std::uint8_t> variables;  // those in global or constant memory, which are read only

  [[nodiscard]] Function& function(std::string_view name) {
    for (Function& candidate : functions) {
      if (candidate.name == name && !candidate.code.empty()) return candidate;
    }
    throw Fault("the module has no function " + std::string(name));
  }
};

Module parse(std::string_view text);

// The lanes of a warp that have parted go on in rising rank, so that they meet again as early as
// they can. This fills the ranks, so that a loop comes before whatever follows it.
void rank_blocks(std::vector<Instruction>& code);

}  // namespace ptx
