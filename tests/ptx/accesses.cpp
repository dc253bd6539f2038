// Loads, stores and atomics, each checked for its bounds, its alignment and races.
#include <algorithm>
#include <cstring>
#include <map>

#include "ptx/opcodes.hpp"
#include "ptx/traffic.hpp"
#include "ptx/warp.hpp"

namespace ptx {
namespace {

struct Place {
  std::uint8_t* data;
  std::uint8_t* is_set;  // null if the memory is read only
};

Place place_in_allocation(Block& block, std::uint64_t address, int bytes, Access access,
                          std::uint32_t thread) {
  auto*& allocation = block.last_allocation;
  if (allocation == nullptr || address < allocation->begin() ||
      address + bytes > allocation->begin() + allocation->size()) {
    allocation = stand_in::device_memory::holding(address, bytes);
    if (allocation == nullptr) throw Fault("an access out of the bounds of every allocation");
    if (allocation->device != block.launch.device)
      throw Fault("an access to another device's memory");
    if (!allocation->access_log)
      allocation->access_log = std::make_shared<AccessLog>(allocation->size());
  }
  const std::size_t offset = address - allocation->begin();
  static_cast<AccessLog*>(allocation->access_log.get())
      ->note(offset, bytes, access, thread, block.clock);
  return {allocation->data.get() + offset, &allocation->is_set[offset]};
}

// `thread` may stand for several lanes, unless the memory is local.
Place place_of(Warp& warp, std::uint64_t address, int bytes, Access access, std::uint32_t thread) {
  Block& block = warp.block();
  const Space space = space_of(address);
  const std::size_t offset = address - window_of(space);
  const auto require_within = [&](std::size_t size, const char* memory) {
    if (offset + bytes > size) throw Fault(std::string("an access out of the bounds of ") + memory);
  };
  if ((address & (bytes - 1)) != 0) throw Fault("a misaligned access");
  if (space == Space::kLocal) {
    require_within(warp.stack_used(), "the stack");
    const std::size_t at = std::size_t{thread % kLanes} * Warp::kStackBytes + offset;
    return {&warp.stacks().data[at], &warp.stacks().is_set[at]};
  }
  if (space == Space::kShared) {
    require_within(block.shared.data.size(), "shared memory");
    block.shared_log->note(offset, bytes, access, thread, block.clock);
    return {&block.shared.data[offset], &block.shared.is_set[offset]};
  }
  if (space != Space::kParameters && space != Space::kConstants)
    return place_in_allocation(block, address, bytes, access, thread);
  std::vector<std::uint8_t>& fixed =
      space == Space::kParameters ? block.launch.parameters : block.launch.module->variables;
  require_within(fixed.size(), "the parameters or constants");
  if (access != Access::kRead) throw Fault("a write to the parameters or constants");
  return {&fixed[offset], nullptr};
}

bool can_reach(Space named, Space actual) {
  return named == actual || named == Space::kGeneric ||
         (named == Space::kParameters && actual == Space::kLocal) ||
         (named == Space::kGlobal && actual == Space::kConstants);
}

// Each lane's generic address. Those of the inactive lanes are the first active one's.
Lanes addresses_of(Warp& warp, const Instruction& instruction, Operand base, int bytes, Mask mask) {
  warp.require_set(base, mask, "an address");
  const Lanes& bases = warp.at(base);
  const std::uint64_t first = bases[std::countr_zero(mask)];
  const bool shared = instruction.space == Space::kShared;
  Lanes addresses;
  for (std::uint64_t lane = 0; lane < kLanes; ++lane) {
    const std::uint64_t sum =
        ((std::uint64_t{mask} >> lane & 1) != 0 ? bases[lane] : first) + instruction.offset;
    addresses[lane] = shared ? window_of(Space::kShared) + static_cast<std::uint32_t>(sum) : sum;
  }
  if (!can_reach(instruction.space, space_of(addresses[0])))
    throw Fault("an access out of the bounds of its state space");
  if (warp.block().launch.counts_accesses && instruction.space != Space::kParameters)
    count_traffic(addresses, bytes, mask, warp.counts());
  return addresses;
}

bool are_alike(const Lanes& addresses) {
  std::uint64_t differences = 0;
  for (const std::uint64_t address : addresses) differences |= address ^ addresses[0];
  return differences == 0;
}

// A value counts as set if any of its bytes is, since the others may be padding.
template <class T>
bool read_element(const Place& place, int element, std::uint64_t& value) {
  T stored;
  std::memcpy(&stored, place.data + element * sizeof(T), sizeof(T));
  value = to_bits(stored);
  if (place.is_set == nullptr) return true;
  std::memcpy(&stored, place.is_set + element * sizeof(T), sizeof(T));
  return stored != 0;
}

template <class T>
void write_element(const Place& place, int element, std::uint64_t value, bool is_set) {
  const auto stored = static_cast<T>(value);
  std::memcpy(place.data + element * sizeof(T), &stored, sizeof(T));
  std::memset(place.is_set + element * sizeof(T), is_set ? 1 : 0, sizeof(T));
}

template <class T>
void load(Warp& warp, const Instruction& instruction, Mask mask) {
  const int count = instruction.elements;
  const int bytes = count * static_cast<int>(sizeof(T));
  const Lanes addresses = addresses_of(warp, instruction, instruction.operands[count], bytes, mask);
  const Access access = instruction.is_atomic ? Access::kAtomic : Access::kRead;
  const auto first_thread = static_cast<std::uint32_t>(warp.index() * kLanes);
  Mask any_unset = 0;
  if (!std::has_single_bit(mask) && space_of(addresses[0]) != Space::kLocal &&
      are_alike(addresses)) {
    const Place place =
        place_of(warp, addresses[0], bytes, access, first_thread | Visit::kSeveralLanes);
    for (int element = 0; element < count; ++element) {
      Lanes values;
      const Mask unset = read_element<T>(place, element, values[0]) ? 0 : mask;
      values.fill(values[0]);
      warp.write(instruction.operands[element], values, mask, unset);
      any_unset |= unset;
    }
  } else {
    std::array<Mask, 4> unset{};
    for_each_lane(mask, [&](int lane) {
      const Place place = place_of(warp, addresses[lane], bytes, access, first_thread + lane);
      for (int element = 0; element < count; ++element) {
        if (!read_element<T>(place, element, warp.at(instruction.operands[element])[lane]))
          unset[element] |= 1U << lane;
      }
    });
    for (int element = 0; element < count; ++element) {
      Mask& marks = warp.unset(instruction.operands[element]);
      marks = (marks & ~mask) | unset[element];
      any_unset |= unset[element];
    }
  }
  if (any_unset != 0) warp.block().last_unset_load = instruction.text;
}

template <class T>
void store(Warp& warp, const Instruction& instruction, Mask mask) {
  const int bytes = instruction.elements * static_cast<int>(sizeof(T));
  const Lanes addresses = addresses_of(warp, instruction, instruction.operands[0], bytes, mask);
  const Access access = instruction.is_atomic ? Access::kAtomic : Access::kWrite;
  for_each_lane(mask, [&](int lane) {
    const Place place =
        place_of(warp, addresses[lane], bytes, access, warp.index() * kLanes + lane);
    for (int element = 0; element < instruction.elements; ++element) {
      const Operand source = instruction.operands[element + 1];
      write_element<T>(place, element, warp.at(source)[lane],
                       (warp.unset(source) >> lane & 1) == 0);
    }
  });
}

template <class T>
void add_atomically(Warp& warp, const Instruction& instruction, Mask mask) {
  const auto& operands = instruction.operands;
  const Lanes addresses = addresses_of(warp, instruction, operands[1], sizeof(T), mask);
  Lanes before{};
  Mask unset = 0;
  for_each_lane(mask, [&](int lane) {
    const Place place =
        place_of(warp, addresses[lane], sizeof(T), Access::kAtomic, warp.index() * kLanes + lane);
    const bool was_set = read_element<T>(place, 0, before[lane]);
    unset |= was_set ? 0 : 1U << lane;
    write_element<T>(place, 0, before[lane] + warp.at(operands[2])[lane],
                     was_set && (warp.unset(operands[2]) >> lane & 1) == 0);
  });
  if (unset != 0) warp.block().last_unset_load = instruction.text;
  warp.write(operands[0], before, mask, unset);
}

template <class T>
void define_accesses(Opcodes& opcodes, const std::string& type) {
  const std::map<std::string, Space> spaces{
      {"", Space::kGeneric},     {".global", Space::kGlobal},    {".shared", Space::kShared},
      {".local", Space::kLocal}, {".param", Space::kParameters}, {".const", Space::kConstants}};
  const std::map<std::string, int> vectors{{type, 1}, {".v2" + type, 2}, {".v4" + type, 4}};
  for (const auto& [name, space] : spaces) {
    for (const auto& [vector, elements] : vectors) {
      const std::string shape = name + vector;
      Instruction access{.run = load<T>, .space = space, .elements = elements};
      opcodes["ld" + shape] = access;
      if (space == Space::kGlobal) opcodes["ld.global.nc" + vector] = access;
      access.run = store<T>;
      opcodes["st" + shape] = access;
      access.is_atomic = true;
      opcodes["st.volatile" + shape] = access;
      access.run = load<T>;
      opcodes["ld.volatile" + shape] = access;
    }
    // Floating-point atomics stay unknown, since their order would change a result.
    if (type == ".u32" || type == ".u64")
      opcodes[("atom" + name).append(".add").append(type)] = {.run = add_atomically<T>,
                                                              .space = space};
  }
}

}  // namespace

void add_accesses(Opcodes& opcodes) {
  [&]<class... Unsigned>(Unsigned...) {
    (define_accesses<Unsigned>(opcodes, suffix_of<Unsigned>()), ...);
    (define_accesses<Unsigned>(opcodes, ".b" + std::to_string(8 * sizeof(Unsigned))), ...);
    (define_accesses<std::make_signed_t<Unsigned>>(opcodes,
                                                   suffix_of<std::make_signed_t<Unsigned>>()),
     ...);
  }(std::uint8_t{}, std::uint16_t{}, std::uint32_t{}, std::uint64_t{});
  define_accesses<std::uint32_t>(opcodes, ".f32");
  define_accesses<std::uint64_t>(opcodes, ".f64");
}

}  // namespace ptx
