// Reads a module. An instruction that is not known stops the first warp that reaches it.
#include <map>
#include <utility>

#include "ptx/opcodes.hpp"
#include "ptx/tokens.hpp"

namespace ptx {
namespace {

const Opcodes& opcodes() {
  static const Opcodes all = [] {
    Opcodes known{{"bra", {.flow = Flow::kBranch}}, {"bra.uni", {.flow = Flow::kBranch}},
                  {"call", {.flow = Flow::kCall}},  {"call.uni", {.flow = Flow::kCall}},
                  {"ret", {.flow = Flow::kReturn}}, {"exit", {.flow = Flow::kExit}}};
    known["trap"].run = [](Warp&, const Instruction&, Mask) { throw Fault("a trap"); };
    add_arithmetic(known);
    add_accesses(known);
    add_collectives(known);
    return known;
  }();
  return all;
}

// A register, or the address of a variable: the operand plus the offset.
struct Symbol {
  Operand operand;
  Variable variable{};
  int count = 0;  // of a range of registers, such as %r<9>
};

using Scope = std::unordered_map<std::string_view, Symbol>;

Scope special_registers() {
  const std::map<std::string_view, Special> names{
      {"%tid.x", kThreadIndex},      {"%tid.y", kZero},           {"%tid.z", kZero},
      {"%ntid.x", kBlockThreads},    {"%ntid.y", kOne},           {"%ntid.z", kOne},
      {"%ctaid.x", kBlockIndex},     {"%nctaid.x", kGridBlocks},  {"%laneid", kLaneIndex},
      {"%lanemask_lt", kLanesBelow}, {"%lanemask_le", kLanesUpTo}};
  Scope scope;
  for (const auto& [name, special] : names) scope[name] = {{Bank::kSpecial, special}};
  return scope;
}

struct Declaration {
  std::string_view name;
  int element_bytes = 0;
  int bytes = 0;  // 0 for an array without a length
  int alignment = 0;

  // Puts it after the `used` bytes.
  Variable place(int& used) const {
    used = (used + alignment - 1) / alignment * alignment + bytes;
    return {used - bytes, bytes};
  }
};

class Parser {
 public:
  explicit Parser(std::string_view text) : tokens_(text) { constant(0); }

  Module read_module() {
    while (!tokens_.peek().empty()) read_directive();
    for (Function& function : module_.functions) {
      for (Call& call : function.calls) call.callee = &module_.function(call.name);
    }
    module_.constants_unset.resize(module_.constants.size());
    return std::move(module_);
  }

 private:
  void read_directive() {
    const std::string_view word = tokens_.take();
    if (word == ".version" || word == ".target" || word == ".address_size") {
      tokens_.take();
    } else if (word == ".entry" || word == ".func") {
      read_function(word == ".entry");
    } else if (word == ".shared") {
      read_shared(shared_bytes_);
    } else if (word == ".global" || word == ".const") {
      read_variable();
    } else if (word != ".visible" && word != ".extern" && word != ".weak") {
      tokens_.refuse("the directive " + std::string(word) + " is not known");
    }
  }

  Declaration read_declaration() {
    Declaration declared;
    while (tokens_.peek().starts_with('.')) {
      const std::string_view word = tokens_.take();
      if (word == ".align") {
        declared.alignment = static_cast<int>(tokens_.number());
      } else if (word != ".ptr" && word != ".global") {
        declared.element_bytes = static_cast<int>(Tokens(word.substr(2)).number() / 8);
      }
    }
    declared.name = tokens_.take();
    declared.alignment = std::max(declared.alignment, declared.element_bytes);
    declared.bytes = declared.element_bytes;
    if (tokens_.accept("[")) {
      declared.bytes *= tokens_.at_number() ? static_cast<int>(tokens_.number()) : 0;
      tokens_.expect("]");
    }
    return declared;
  }

  void read_shared(int& used) {
    const Declaration declared = read_declaration();
    scopes_.back()[declared.name] = declared.bytes == 0 ? Symbol{{Bank::kSpecial, kDynamicShared}}
                                                        : Symbol{{}, declared.place(used)};
    tokens_.expect(";");
  }

  void read_variable() {
    const Declaration declared = read_declaration();
    auto used = static_cast<int>(module_.variables.size());
    const Variable variable = declared.place(used);
    module_.variables.resize(used);
    scopes_.back()[declared.name] = {constant(window_of(Space::kConstants)), variable};
    for (int at = variable.offset; !tokens_.accept(";");) {
      if (tokens_.accept("=") || tokens_.accept("{") || tokens_.accept(",") || tokens_.accept("}"))
        continue;
      const std::uint64_t value = tokens_.number();
      for (int k = 0; k < declared.element_bytes; ++k) module_.variables.at(at++) = value >> 8 * k;
    }
  }

  std::vector<Variable> read_parameters(Operand base, int& used) {
    std::vector<Variable> parameters;
    if (!tokens_.accept("(")) return parameters;
    while (!tokens_.accept(")")) {
      tokens_.expect(".param");
      const Declaration declared = read_declaration();
      scopes_.back()[declared.name] = {base, parameters.emplace_back(declared.place(used))};
      tokens_.accept(",");
    }
    return parameters;
  }

  // A device function's parameters lie in its local memory.
  void read_function(bool is_kernel) {
    Function& function = module_.functions.emplace_back();
    scopes_.emplace_back();
    int used = 0;
    function.results = read_parameters(kFrameAddress, used);
    function.name = tokens_.take();
    function.parameters =
        read_parameters(is_kernel ? constant(window_of(Space::kParameters)) : kFrameAddress, used);
    function.shared_bytes = shared_bytes_;
    while (tokens_.peek() != "{" && tokens_.peek() != ";") {
      const std::string_view word = tokens_.take();
      if (word == ".maxntid") function.most_threads = static_cast<int>(tokens_.number());
    }
    if (tokens_.take() == "{") {
      read_scope(function, is_kernel ? 0 : used);
      function.code.push_back({.flow = Flow::kReturn});
      for (const auto& [index, label] : std::exchange(branches_, {}))
        function.code[index].target = labels_.at(label);
      rank_blocks(function.code);
    }
    scopes_.pop_back();
  }

  void read_scope(Function& function, int used) {
    scopes_.emplace_back();
    while (!tokens_.accept("}")) {
      if (tokens_.accept("{")) {
        read_scope(function, used);
      } else if (tokens_.accept(".reg")) {
        read_registers(function);
      } else if (tokens_.accept(".local") || tokens_.accept(".param")) {
        const Declaration declared = read_declaration();
        scopes_.back()[declared.name] = {kFrameAddress, declared.place(used)};
        tokens_.expect(";");
      } else if (tokens_.accept(".shared")) {
        read_shared(function.shared_bytes);
      } else if (tokens_.accept(".pragma")) {
        tokens_.skip_past(";");
      } else {
        read_statement(function);
      }
    }
    function.frame_bytes = std::max(function.frame_bytes, used);
    scopes_.pop_back();
  }

  void read_registers(Function& function) {
    tokens_.take();  // the type
    do {
      Symbol& symbol = scopes_.back()[tokens_.take()] = {{Bank::kFrame, function.registers}};
      if (tokens_.accept("<")) {
        symbol.count = static_cast<int>(tokens_.number());
        tokens_.expect(">");
      }
      function.registers += std::max(symbol.count, 1);
    } while (tokens_.accept(","));
    tokens_.expect(";");
  }

  void read_statement(Function& function) {
    const char* const begin = tokens_.peek().data();
    const bool guarded = tokens_.accept("@");
    const bool guard_negated = guarded && tokens_.accept("!");
    const Operand guard = guarded ? find(tokens_.take()).operand : Operand{};
    const std::string_view name = tokens_.take();
    const auto index = static_cast<int>(function.code.size());
    if (tokens_.accept(":")) {
      // Every basic block ends in a branch, so that lanes can meet at each label.
      function.code.push_back({.flow = Flow::kBranch, .work = Work::kNone, .target = index + 1});
      labels_[name] = index + 1;
      return;
    }
    Instruction instruction = read_instruction(std::string(name), function);
    instruction.guarded = guarded;
    instruction.guard_negated = guard_negated;
    instruction.guard = guard;
    instruction.text = {begin, tokens_.peek().data()};
    tokens_.expect(";");
    function.code.push_back(instruction);
  }

  // The name of an opcode gets a mark where its operands have a shape of their own: {} if a mov
  // unpacks, ,{} if it packs, and | for a second result.
  Instruction read_instruction(std::string name, Function& function) {
    const auto plain = opcodes().find(name);
    if (plain == opcodes().end()) {
      while (tokens_.peek() != ";" && !tokens_.take().empty()) {
      }
      return kUnknown;
    }
    Instruction instruction = plain->second;
    if (instruction.flow == Flow::kBranch) {
      branches_.emplace_back(function.code.size(), tokens_.take());
    } else if (instruction.flow == Flow::kCall) {
      instruction.call = static_cast<int>(function.calls.size());
      function.calls.push_back(read_call());
    } else {
      const bool moves = name.starts_with("mov");
      for (std::size_t count = 0; tokens_.peek() != ";"; tokens_.accept(",")) {
        if (moves && tokens_.peek() == "{") name += count == 0 ? "{}" : ",{}";
        if (tokens_.accept("|")) name += "|";
        read_operands(instruction, count);
        if (moves && count > 3) name += "+";
      }
      const auto shaped = opcodes().find(name);
      if (shaped == opcodes().end()) return kUnknown;
      instruction.run = shaped->second.run;
      instruction.members = shaped->second.members;
    }
    return instruction;
  }

  void read_operands(Instruction& instruction, std::size_t& count) {
    if (tokens_.accept("{")) {
      for (; !tokens_.accept("}"); tokens_.accept(",")) read_operands(instruction, count);
      return;
    }
    const bool is_address = tokens_.accept("[");
    instruction.negates_source = tokens_.accept("!") || instruction.negates_source;
    const Symbol symbol =
        tokens_.at_number() ? Symbol{constant(tokens_.number())} : find(tokens_.take());
    instruction.operands.at(count++) = symbol.operand;
    instruction.offset += symbol.variable.offset;
    if (tokens_.accept("+")) instruction.offset += static_cast<std::int64_t>(tokens_.number());
    if (is_address) tokens_.expect("]");
  }

  Call read_call() {
    const auto read_list = [&] {
      std::vector<Variable> list;
      if (!tokens_.accept("(")) return list;
      for (; !tokens_.accept(")"); tokens_.accept(","))
        list.push_back(find(tokens_.take()).variable);
      tokens_.accept(",");
      return list;
    };
    Call call;
    call.results = read_list();
    call.name = tokens_.take();
    tokens_.accept(",");
    call.arguments = read_list();
    return call;
  }

  [[nodiscard]] Symbol find(std::string_view name) const {
    const std::string_view range = name.substr(0, name.find_last_not_of("0123456789") + 1);
    for (std::size_t depth = scopes_.size(); depth-- > 0;) {
      const Scope* const scope = &scopes_[depth];
      if (const auto whole = scope->find(name); whole != scope->end()) return whole->second;
      const auto first = scope->find(range);
      if (first == scope->end() || first->second.count == 0) continue;
      const auto number = static_cast<int>(Tokens(name.substr(range.size())).number());
      if (number < first->second.count)
        return {{Bank::kFrame, first->second.operand.index + number}};
    }
    tokens_.refuse(std::string(name) + " is not known");
  }

  Operand constant(std::uint64_t value) {
    const auto [entry, is_new] = constants_.try_emplace(value, module_.constants.size());
    if (is_new) module_.constants.emplace_back().fill(value);
    return {Bank::kConstant, entry->second};
  }

  static constexpr Instruction kUnknown{.run = [](Warp&, const Instruction&, Mask) {
    throw Fault("an instruction that the interpreter does not know");
  }};

  Tokens tokens_;
  Module module_;
  std::vector<Scope> scopes_{special_registers()};
  std::unordered_map<std::uint64_t, int> constants_;
  std::unordered_map<std::string_view, int> labels_;
  std::vector<std::pair<std::size_t, std::string_view>> branches_;  // whose labels may come later
  int shared_bytes_ = 0;  // of the variables outside any kernel
};

}  // namespace

Module parse(std::string_view text) { return Parser(text).read_module(); }

}  // namespace ptx
